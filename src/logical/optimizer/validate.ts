/** The checks that run after each rule under `settings.validatePlans`. */
import { sameType, typeName } from '../../core/types.js';
import type { Column, Expression } from '../expression.js';
import { columnsOf, conjunctsOf } from '../expressions.js';
import type { LogicalPlan } from '../plan.js';
import { childrenOf, outputOf } from '../plans.js';
import { expressionsOf } from '../trees.js';

type Typed = Pick<Expression, 'type'>;

const sameTypes = (left: readonly Typed[], right: readonly Typed[]): boolean =>
  left.length === right.length && left.every(({ type }, at) => sameType(type, right[at].type));

/** What is wrong with a rewrite of `original`, if anything. */
export function findFault(plan: LogicalPlan, original: LogicalPlan): string | undefined {
  const before = outputOf(original);
  const after = outputOf(plan);
  if (!sameTypes(before, after) || before.some(({ id }, at) => id !== after[at].id)) return 'its output changed';
  return faultBelow(plan, [], new Map());
}

function faultBelow(
  plan: LogicalPlan,
  outer: readonly Column[],
  definitions: Map<number, LogicalPlan>,
): string | undefined {
  if (plan.kind === 'With') definitions.set(plan.id, plan.definition);
  for (const [index, child] of childrenOf(plan).entries()) {
    const lateral = plan.kind === 'Join' && plan.lateral && index === 1;
    const fault = faultBelow(child, lateral ? [...outer, ...outputOf(plan.left)] : outer, definitions);
    if (fault) return fault;
  }
  const fault = faultInReferences(plan, outer) ?? faultInShape(plan, definitions);
  if (plan.kind === 'With') definitions.delete(plan.id);
  return fault && `${plan.kind} ${fault}`;
}

function faultInReferences(plan: LogicalPlan, outer: readonly Column[]): string | undefined {
  const inputs = new Map([...outer, ...childrenOf(plan).flatMap(outputOf)].map((column) => [column.id, column]));
  for (const expression of expressionsOf(plan)) {
    for (const { id, name, type, nullable } of columnsOf(expression).values()) {
      const input = inputs.get(id);
      if (!input) return `uses ${name}, which its input lacks`;
      if (!sameType(input.type, type)) return `takes ${name} for ${typeName(type)}`;
      if (input.nullable && !nullable) return `takes it that ${name} is never NULL`;
    }
  }
  return undefined;
}

function faultInShape(plan: LogicalPlan, definitions: ReadonlyMap<number, LogicalPlan>): string | undefined {
  const check = (holds: boolean, fault: string): string | undefined => (holds ? undefined : fault);
  switch (plan.kind) {
    case 'Project':
      return check(sameTypes(outputOf(plan), expressionsOf(plan)), 'gives a column the wrong type');
    case 'Filter':
      return check(
        conjunctsOf(plan.condition).every(({ type }) => type.kind === 'boolean'),
        'tests what is no boolean',
      );
    case 'Expand':
      return check(
        plan.rows.every((row) => sameTypes(row, plan.output)),
        'has a row that does not fit',
      );
    case 'Union':
      return check(
        plan.children.every((child) => sameTypes(outputOf(child), plan.output)),
        'has a child that does not fit',
      );
    case 'Join': {
      const left = new Set(outputOf(plan.left).map(({ id }) => id));
      return check(!outputOf(plan.right).some(({ id }) => left.has(id)), 'has one column on both sides');
    }
    case 'CteReference': {
      const definition = definitions.get(plan.id);
      if (!definition) return 'is outside its With';
      const columns = plan.ordinals.flatMap((ordinal) => outputOf(definition)[ordinal] ?? []);
      return check(sameTypes(columns, plan.output), 'does not fit its definition');
    }
    default:
      return undefined;
  }
}
