/** The DataFrame operations that change some columns and keep the rest. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { type DataType, INT, isFloating, isNumeric } from '../../../core/types.js';
import { canCast } from '../../../functions/coercion.js';
import { mismatch, sqlType } from '../../../functions/parameters.js';
import type { Expression } from '../../expression.js';
import { and, literal, or } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { findColumn, requireColumn, unresolvedColumn } from '../expressions/names.js';
import { resolveExpression } from '../expressions/resolve.js';
import { scopeOf } from '../expressions/scope.js';
import { apply, caseOf, castTo } from '../expressions/typing.js';
import {
  asExpression,
  type NamedColumn,
  type NamedExpression,
  projectRelation,
  type Relation,
  sameName,
  widen,
} from '../relation.js';
import { resolveRelation } from './resolve.js';
import { SelectList } from './select-list.js';
import { Stages } from './stages.js';

export function resolveWithColumns({ columns, strict, child }: Syntax.WithColumns, environment: Environment): Relation {
  const input = resolveRelation(child, environment);
  const stages = new Stages();
  const nodes = columns.map(
    ({ name, value }): Syntax.Alias => ({ kind: 'Alias', child: value, names: [name], span: value.span }),
  );
  const { items } = new SelectList(
    nodes,
    scopeOf(input, environment, strict ? 'a pipe operator' : 'this place'),
    stages,
  );
  for (const { name } of items) {
    if (items.filter((item) => sameName(item.name, name)).length > 1)
      throw new RiffleError('COLUMN_ALREADY_EXISTS', `${quoteName(name)} is given twice.`);
    if (strict && input.columns.filter((entry) => sameName(entry.name, name)).length !== 1)
      throw unresolvedColumn({ kind: 'Name', parts: [name] }, input);
  }
  const replacement = ({ name }: NamedColumn): NamedExpression | undefined =>
    items.find((item) => sameName(item.name, name));
  const kept = input.columns.map((entry) => replacement(entry) ?? asExpression(entry));
  const relation = projectRelation(
    stages.build(input.plan, (expression) => expression),
    [...kept, ...items.filter((item) => !kept.includes(item))],
  );
  if (!strict) return { ...relation, beneath: input };
  const hidden = [...input.columns.filter(replacement), ...(input.hidden ?? [])];
  return {
    ...relation,
    plan: widen(
      relation.plan,
      hidden.map(({ column }) => column),
    ),
    hidden,
  };
}

export function resolveRename({ renames, child }: Syntax.Rename, environment: Environment): Relation {
  const input = resolveRelation(child, environment);
  const items = input.columns.map((entry): NamedExpression => {
    const name = renames.reduce((current, { from, to }) => (sameName(current, from) ? to : current), entry.name);
    return name === entry.name ? asExpression(entry) : { name, expression: entry.column };
  });
  return { ...projectRelation(input.plan, items), beneath: input };
}

export function resolveDrop(node: Syntax.Drop, environment: Environment): Relation {
  const input = resolveRelation(node.child, environment);
  const drops = (name: Syntax.Name, entry: NamedColumn): boolean => {
    if (name.parts.length === 1 && !name.origin) return sameName(entry.name, name.parts[0]);
    const found = findColumn(name, input, environment)?.expression;
    return found?.kind === 'Column' && found.id === entry.column.id;
  };
  const columns = input.columns.filter((entry) => !node.columns.some((name) => drops(name, entry)));
  return { plan: input.plan, columns, beneath: input };
}

const classOf = (type: DataType): string => (isNumeric(type) ? 'number' : type.kind);

const isPresent = (column: Expression, context: QueryContext): Expression =>
  and([
    apply('isnotnull', [column], context),
    ...(isFloating(column.type) ? [apply('not', [apply('isnan', [column], context)], context)] : []),
  ]);

function constantOf(node: Syntax.Expression, environment: Environment): Expression {
  return resolveExpression(node, scopeOf({ columns: [] }, environment, 'this place')).expression;
}

function changeColumns(input: Relation, change: (entry: NamedColumn) => Expression | undefined): Relation {
  const items = input.columns.map((entry) => {
    const expression = change(entry);
    return expression ? { name: entry.name, expression } : asExpression(entry);
  });
  return projectRelation(input.plan, items);
}

export function resolveFillNulls({ fills, byType, child }: Syntax.FillNulls, environment: Environment): Relation {
  const { context } = environment.analysis;
  const input = resolveRelation(child, environment);
  const resolved = fills.map(({ column, value }) => ({
    target: column === undefined ? undefined : requireColumn(column, input),
    value: constantOf(value, environment),
  }));
  return changeColumns(input, (entry) => {
    const { column } = entry;
    const value = resolved.find(({ target }) => !target || target === entry)?.value;
    if (!value || (byType && classOf(value.type) !== classOf(column.type))) return undefined;
    if (!canCast(value.type, column.type))
      throw mismatch(
        'CAST_WITHOUT_SUGGESTION',
        `${quoteName(entry.name)} is ${sqlType(column.type)}, and cannot be filled with ${sqlType(value.type)}.`,
      );
    const filler = castTo(value, column.type);
    return isFloating(column.type)
      ? caseOf([{ when: isPresent(column, context), result: column }], filler)
      : apply('coalesce', [column, filler], context);
  });
}

const chosenColumns = (names: readonly string[] | undefined, input: Relation): readonly NamedColumn[] =>
  names?.map((name) => requireColumn(name, input)) ?? input.columns;

export function resolveDropNulls({ atLeast, columns, child }: Syntax.DropNulls, environment: Environment): Relation {
  const { context } = environment.analysis;
  const input = resolveRelation(child, environment);
  const tests = chosenColumns(columns, input).map(({ column }) => isPresent(column, context));
  const enough = (least: number): Expression => {
    const count = tests.reduce((sum, test) => apply('+', [sum, castTo(test, INT)], context), literal(0, INT));
    return apply('>=', [count, literal(least, INT)], context);
  };
  const condition = atLeast === 'all' ? and(tests) : atLeast === 1 ? or(tests) : enough(atLeast);
  return { ...input, plan: { kind: 'Filter', condition, child: input.plan } };
}

export function resolveReplace({ replacements, columns, child }: Syntax.Replace, environment: Environment): Relation {
  const input = resolveRelation(child, environment);
  const chosen = chosenColumns(columns, input);
  const pairs = replacements.map(({ from, to }) => [constantOf(from, environment), constantOf(to, environment)]);
  return changeColumns(input, (entry) => {
    const { column } = entry;
    const branches = pairs
      .filter(([from]) => chosen.includes(entry) && classOf(from.type) === classOf(column.type))
      .map(([from, to]) => ({
        when: apply('=', [column, from], environment.analysis.context),
        result: castTo(to, column.type),
      }));
    return branches.length > 0 ? caseOf(branches, column) : undefined;
  });
}
