/** Which expressions are equal in every row that an operator gives, through aliases and join keys. */
import { containsType, isFloating } from '../core/types.js';
import { isDeterministic } from '../logical/evaluate.js';
import type { Column, Expression, Projection } from '../logical/expression.js';
import { columnsOf, mapOperands } from '../logical/expressions.js';
import { keyOf } from './fingerprint.js';
import type { Join, PhysicalPlan } from './plan.js';
import { keepsUnmatched, otherSide, type Side } from './plans.js';

export class Equalities {
  /** Each member of a class leads to the same array. */
  private readonly classes = new Map<string, Expression[]>();

  constructor(classes: Iterable<readonly Expression[]> = []) {
    for (const members of classes) this.add(members);
  }

  private add(members: readonly Expression[]): void {
    const merged = new Map<string, Expression>();
    for (const member of members) {
      if (merged.has(keyOf(member))) continue;
      for (const spelling of this.spellings(member)) merged.set(keyOf(spelling), spelling);
    }
    if (merged.size < 2) return;
    const all = [...merged.values()];
    for (const key of merged.keys()) this.classes.set(key, all);
  }

  all(): Expression[][] {
    return [...new Set(this.classes.values())];
  }

  spellings(expression: Expression): readonly Expression[] {
    return this.classes.get(keyOf(expression)) ?? [expression];
  }

  equal(left: Expression, right: Expression): boolean {
    const wanted = keyOf(right);
    return this.spellings(left).some((spelling) => keyOf(spelling) === wanted);
  }

  /** The same value in terms of the columns `ids`, if they can give it. */
  spellWith(expression: Expression, ids: ReadonlySet<number>): Expression | undefined {
    if (usesOnly(expression, ids)) return expression;
    const spelling = this.spellings(expression).find((candidate) => usesOnly(candidate, ids));
    if (spelling) return spelling;
    // -0.0 equals 0.0, but a function may tell them apart.
    const rebuilt = mapOperands(expression, (operand) =>
      containsType(operand.type, isFloating) ? operand : (this.spellWith(operand, ids) ?? operand),
    );
    return usesOnly(rebuilt, ids) ? rebuilt : undefined;
  }
}

export const idsOf = (columns: readonly Column[]): Set<number> => new Set(columns.map(({ id }) => id));

export function usesOnly(expression: Expression, ids: ReadonlySet<number>): boolean {
  if (expression.kind === 'Column') return ids.has(expression.id);
  return [...columnsOf(expression).keys()].every((id) => ids.has(id));
}

/** Whether the join may fill this side's columns with NULL. */
export const isPadded = (join: Join, side: Side): boolean => keepsUnmatched(join, otherSide(side));

const known = new WeakMap<PhysicalPlan, Equalities>();

/** The classes may also hold expressions over the operator's input, so that those can be spelt with its output. */
export function equalitiesOf(node: PhysicalPlan): Equalities {
  let equalities = known.get(node);
  if (!equalities) {
    equalities = derive(node);
    known.set(node, equalities);
  }
  return equalities;
}

function visibleClasses(node: PhysicalPlan): Expression[][] {
  const ids = idsOf(node.output);
  return equalitiesOf(node)
    .all()
    .map((members) => members.filter((member) => usesOnly(member, ids)));
}

function throughProjections(projections: readonly Projection[], child: PhysicalPlan): Equalities {
  const aliases = projections
    .filter(({ expression }) => expression.kind !== 'Literal' && isDeterministic(expression))
    .map(({ column, expression }) => [column, expression]);
  return new Equalities([...visibleClasses(child), ...aliases]);
}

function derive(node: PhysicalPlan): Equalities {
  switch (node.kind) {
    case 'Project':
      return throughProjections(node.projections, node.child);
    case 'HashAggregate':
      return throughProjections(node.keys, node.child);
    case 'Join': {
      const sides = (['left', 'right'] as const).filter((side) => !isPadded(node, side));
      const keys = node.type === 'inner' ? node.keys.map(({ left, right }) => [left, right]) : [];
      return new Equalities([...sides.flatMap((side) => visibleClasses(node[side])), ...keys]);
    }
    case 'Expand':
      return new Equalities();
    default:
      return 'child' in node ? equalitiesOf(node.child) : new Equalities();
  }
}
