/** UNION, INTERSECT, EXCEPT and DISTINCT. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import { containsType, type DataType } from '../../../core/types.js';
import { sqlType } from '../../../functions/parameters.js';
import type { AggregateCall, Column } from '../../expression.js';
import { newColumn, passThrough } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { requireColumn } from '../expressions/names.js';
import { membershipType } from '../expressions/predicates.js';
import { castTo, NULL } from '../expressions/typing.js';
import {
  asExpression,
  type NamedExpression,
  named,
  positionalPlan,
  type Relation,
  sameName,
  withCharLength,
  withRepeatsOf,
} from '../relation.js';
import { resolveRelation } from './resolve.js';

function rejectMaps(columns: readonly Column[], operation: string): void {
  const map = columns.find(({ type }) => containsType(type, ({ kind }) => kind === 'map'));
  if (!map) return;
  throw new RiffleError(
    'UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE',
    `${operation} cannot compare ${quoteName(map.name)}, which holds a MAP.`,
  );
}

const uniqueColumns = (entries: Relation['columns']): Column[] => [
  ...new Map(entries.map(({ column }) => [column.id, column])).values(),
];

export function distinct({ plan, columns }: Relation): Relation {
  const keys = uniqueColumns(columns);
  rejectMaps(keys, 'DISTINCT');
  return { plan: { kind: 'Aggregate', keys: keys.map(passThrough), aggregates: [], child: plan }, columns };
}

export function resolveDistinct(node: Syntax.Distinct, environment: Environment): Relation {
  const input = resolveRelation(node.child, environment);
  if (!node.columns) return distinct(input);
  const keys = uniqueColumns(node.columns.map((name) => requireColumn(name, input)));
  rejectMaps(keys, 'dropDuplicates');
  const firsts = new Map<number, AggregateCall>();
  for (const column of uniqueColumns(input.columns).filter(({ id }) => !keys.some((key) => key.id === id))) {
    const options = { ignoreNulls: false, withinGroup: [] };
    firsts.set(column.id, {
      column: newColumn(column.name, column.type, true),
      name: 'first',
      args: [column],
      distinct: false,
      options,
    });
  }
  if (keys.length === 0)
    return { plan: { kind: 'Limit', limit: 1, offset: 0, child: input.plan }, columns: input.columns };
  return {
    plan: { kind: 'Aggregate', keys: keys.map(passThrough), aggregates: [...firsts.values()], child: input.plan },
    columns: input.columns.map((entry) => ({ ...entry, column: firsts.get(entry.column.id)?.column ?? entry.column })),
  };
}

export interface Operand {
  readonly plan: LogicalPlan;
  readonly items: readonly NamedExpression[];
}

export const operandOf = ({ plan, columns }: Relation): Operand => ({ plan, items: columns.map(asExpression) });

export const castOperand = ({ plan, items }: Operand, types: readonly DataType[]): LogicalPlan =>
  positionalPlan(
    plan,
    items.map(({ name, expression }, at) => ({ name, expression: castTo(expression, types[at]) })),
  );

export function commonTypes(operation: string, operands: readonly Operand[]): DataType[] {
  const width = operands[0].items.length;
  const odd = operands.findIndex(({ items }) => items.length !== width);
  if (odd >= 0) {
    const reason = `Input ${odd + 1} of ${operation} has ${operands[odd].items.length} columns, and the first has ${width}.`;
    throw new RiffleError('NUM_COLUMNS_MISMATCH', reason);
  }
  return operands[0].items.map(({ name }, at) => {
    const types = operands.map(({ items }) => items[at].expression.type);
    const type = membershipType(types);
    if (type) return type;
    const reason = `Column ${at + 1} of ${operation}, ${quoteName(name)}, mixes ${[...new Set(types.map(sqlType))].join(' and ')}.`;
    throw new RiffleError('INCOMPATIBLE_COLUMN_TYPE', reason);
  });
}

function alignByName(inputs: readonly Relation[], allowMissing: boolean): Operand[] {
  const names = inputs[0].columns.map(({ name }) => name);
  for (const { columns } of inputs) {
    for (const entry of columns) {
      if (columns.some((other) => other !== entry && sameName(other.name, entry.name))) {
        throw new RiffleError(
          'COLUMN_ALREADY_EXISTS',
          `An input of unionByName has two columns named ${quoteName(entry.name)}.`,
        );
      }
      if (!names.some((name) => sameName(name, entry.name))) names.push(entry.name);
    }
  }
  return inputs.map(({ plan, columns }, index) => ({
    plan,
    items: names.map((name) => {
      const entry = columns.find((candidate) => sameName(candidate.name, name));
      if (entry || allowMissing) return { name, expression: entry?.column ?? NULL };
      const reason = `Input ${index + 1} of unionByName has no column ${quoteName(name)}. To fill it with NULL, allow missing columns.`;
      throw new RiffleError('UNRESOLVED_COLUMN_AMONG_FIELD_NAMES', reason);
    }),
  }));
}

export function resolveUnion(node: Syntax.Union, environment: Environment): Relation {
  const inputs = node.children.map((child) => resolveRelation(child, environment));
  const operands = node.byName ? alignByName(inputs, node.byName.allowMissing) : inputs.map(operandOf);
  const types = commonTypes('UNION', operands);
  const children = operands.map((operand) => castOperand(operand, types));
  const columns = outputOf(children[0]).map(({ name, charLength }, at) => {
    const nullable = children.some((child) => outputOf(child)[at].nullable);
    return named(withCharLength(newColumn(name, types[at], nullable), charLength), operands[0].items[at].qualifier);
  });
  const output = columns.map(({ column }) => column);
  return withRepeatsOf(inputs[0].columns, { plan: { kind: 'Union', output, children, zipped: node.zipped }, columns });
}

export function resolveSetOperation(
  { operator, all, ...node }: Syntax.SetOperation,
  environment: Environment,
): Relation {
  const inputs = [node.left, node.right].map((side) => resolveRelation(side, environment));
  const operands = inputs.map(operandOf);
  const types = commonTypes(operator.toUpperCase(), operands);
  const [left, right] = operands.map((operand) => castOperand(operand, types));
  rejectMaps(outputOf(left), operator.toUpperCase());
  const columns = outputOf(left).map((column, at) => named(column, operands[0].items[at].qualifier));
  return withRepeatsOf(inputs[0].columns, { plan: { kind: 'SetOperation', operator, all, left, right }, columns });
}
