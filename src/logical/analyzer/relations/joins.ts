/** Joins, with USING, NATURAL and LATERAL. */
import { nearNames, quoteName, RiffleError } from '../../../core/errors.js';
import type { Column, Expression } from '../../expression.js';
import { and } from '../../expressions.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { paddedAlike } from '../expressions/padding.js';
import { checkJoin } from '../expressions/portability.js';
import { scopeOf } from '../expressions/scope.js';
import { resolveCorrelated } from '../expressions/subqueries.js';
import { apply } from '../expressions/typing.js';
import { define, extend, type NamedColumn, named, type Relation, sameName } from '../relation.js';
import { resolveCondition } from './clauses.js';
import { resolveRelation } from './resolve.js';
import { ONE_ROW } from './values.js';

export function resolveJoin(node: Syntax.Join, environment: Environment): Relation {
  const left = resolveRelation(node.left, environment);
  const { relation: right, uses } = node.lateral
    ? resolveCorrelated(node.right, scopeOf(left, environment, 'this place'))
    : { relation: resolveRelation(node.right, environment), uses: [] };
  const type = node.type === 'cross' ? 'inner' : node.type;
  const sides = {
    kind: 'Join',
    type,
    left: left.plan,
    right: right.plan,
    ...(uses.length > 0 && { lateral: true }),
  } as const;
  const keys = node.natural ? sharedNames(left, right) : node.using;
  if (keys) return joinUsing(sides, keys, left, right, environment);
  const both = {
    columns: [...left.columns, ...right.columns],
    hidden: [...(left.hidden ?? []), ...(right.hidden ?? [])],
  };
  const condition = node.condition && resolveCondition(node.condition, scopeOf(both, environment, 'a join condition'));
  checkJoin({ ...sides, condition }, node.lateral === true, environment);
  const plan = asGenerate({ ...sides, condition });
  const current = currentColumns(plan);
  return { plan, columns: current(both.columns), hidden: current(both.hidden) };
}

/** A generator over the left side's columns needs no join. */
function asGenerate(join: Join): LogicalPlan {
  const { right, condition, type } = join;
  if (!join.lateral || type !== 'inner' || right.kind !== 'Generate' || right.child !== ONE_ROW) return join;
  const child: LogicalPlan = { ...right, child: join.left };
  return condition ? { kind: 'Filter', condition, child } : child;
}

/** Keeps the entries that the join gives, as nullable as it makes them. */
function currentColumns(plan: LogicalPlan): (entries: readonly NamedColumn[]) => NamedColumn[] {
  const output = new Map(outputOf(plan).map((column) => [column.id, column]));
  return (entries) =>
    entries
      .filter(({ column }) => output.has(column.id))
      .map((entry) =>
        output.get(entry.column.id) === entry.column
          ? entry
          : { ...entry, column: output.get(entry.column.id) as Column },
      );
}

function sharedNames(left: Relation, right: Relation): string[] {
  const names = left.columns
    .map(({ name }) => name)
    .filter((name) => right.columns.some((entry) => sameName(entry.name, name)));
  return [...new Set(names)];
}

function usingColumn(name: string, { columns }: Relation, side: string): NamedColumn {
  // Of several columns of that name, Spark takes the first.
  const found = columns.find((entry) => sameName(entry.name, name));
  if (found) return found;
  const suggestions = nearNames(
    name,
    columns.map((entry) => entry.name),
  );
  throw new RiffleError(
    'UNRESOLVED_USING_COLUMN_FOR_JOIN',
    `The ${side} side of the join has no column ${quoteName(name)}.`,
    { suggestions },
  );
}

function joinUsing(
  sides: Join,
  names: readonly string[],
  left: Relation,
  right: Relation,
  environment: Environment,
): Relation {
  const { context } = environment.analysis;
  const leftKeys = names.map((name) => usingColumn(name, left, 'left'));
  const rightKeys = names.map((name) => usingColumn(name, right, 'right'));
  const equalities = names.map(
    (_, at): Expression => apply('=', paddedAlike([leftKeys[at].column, rightKeys[at].column], context), context),
  );
  const join: Join = { ...sides, condition: names.length > 0 ? and(equalities) : undefined };
  const current = currentColumns(join);
  const [lefts, rights] = [current(leftKeys), current(rightKeys)];
  const others = current(
    [...left.columns, ...right.columns].filter((entry) => !leftKeys.includes(entry) && !rightKeys.includes(entry)),
  );
  const hidden = current([...(left.hidden ?? []), ...(right.hidden ?? [])]);
  if (join.type === 'right') return { plan: join, columns: [...rights, ...others], hidden: [...lefts, ...hidden] };
  if (join.type !== 'full') return { plan: join, columns: [...lefts, ...others], hidden: [...rights, ...hidden] };
  const merged = lefts.map(({ name, column }, at) =>
    define(name, apply('coalesce', [column, rights[at].column], context)),
  );
  const columns = [...merged.map(({ column }) => named(column)), ...others];
  return { plan: extend(join, merged), columns, hidden: [...lefts, ...rights, ...hidden] };
}
