/** Row counts, widths, bounds and distinct counts for any logical plan. Each node is estimated once. */
import type { TableStatistics } from '../../core/statistics.js';
import type { Column, Expression } from '../expression.js';
import type { Aggregate, CachedRelation, LogicalPlan, Range, Window } from '../plan.js';
import { outputOf } from '../plans.js';
import {
  type ColumnEstimate,
  countGroups,
  type Estimate,
  estimateExpression,
  mergedColumn,
  storedColumn,
  thinned,
  unknownColumn,
  widthOf,
} from './columns.js';
import { estimateFilter } from './filters.js';
import { estimateJoin } from './joins.js';

export type { ColumnEstimate, Estimate } from './columns.js';

const UNKNOWN_ROWS = 1000;
const GENERATED_ROWS = 4;
const RECURSION_ROUNDS = 10;

const estimates = new WeakMap<LogicalPlan, Estimate>();

export function estimateOf(plan: LogicalPlan): Estimate {
  let estimate = estimates.get(plan);
  if (!estimate) {
    estimate = derive(plan);
    estimates.set(plan, estimate);
  }
  return estimate;
}

export const estimateRows = (plan: LogicalPlan): number => estimateOf(plan).rows;

/** Bytes in a row of `columns`, which are among the plan's. */
export function estimateWidth(plan: LogicalPlan, columns: readonly Column[] = outputOf(plan)): number {
  const known = estimateOf(plan).columns;
  return columns.reduce((sum, { id, type }) => sum + (known.get(id)?.bytes ?? widthOf(type)), 0);
}

export const estimateBytes = (plan: LogicalPlan): number => estimateRows(plan) * Math.max(1, estimateWidth(plan));

/** How many different combinations of `keys` the plan's rows hold. */
export function estimateGroups(plan: LogicalPlan, keys: readonly Expression[]): number {
  const input = estimateOf(plan);
  return countGroups(
    keys.map((key) => estimateExpression(key, input)),
    input.rows,
  );
}

function described(
  rows: number,
  output: readonly Column[],
  describe: (column: Column, index: number) => ColumnEstimate | undefined,
): Estimate {
  const columns = new Map<number, ColumnEstimate>();
  for (const [index, column] of output.entries()) {
    columns.set(column.id, describe(column, index) ?? unknownColumn(column.type, rows));
  }
  return { rows, columns };
}

function resized(input: Estimate, rows: number, output: readonly Column[]): Estimate {
  return described(rows, output, ({ id }) => {
    const column = input.columns.get(id);
    return column && thinned(column, input.rows, rows);
  });
}

function derive(plan: LogicalPlan): Estimate {
  switch (plan.kind) {
    case 'LocalRelation':
      return estimateTable(plan, plan.statistics);
    case 'FileRelation':
      return estimateTable(plan, plan.source.statistics);
    case 'CachedRelation':
      return plan.table.statistics ? estimateTable(plan, plan.table.statistics) : estimateView(plan, plan.table.plan);
    case 'CteReference':
      return plan.definition
        ? estimateView(plan, plan.definition)
        : described(UNKNOWN_ROWS, plan.output, () => undefined);
    case 'WorkingTable':
      return described(UNKNOWN_ROWS, plan.output, () => undefined);
    case 'Range':
      return estimateRange(plan);
    case 'Project': {
      const input = estimateOf(plan.child);
      return described(input.rows, outputOf(plan), (_, at) =>
        estimateExpression(plan.projections[at].expression, input),
      );
    }
    case 'Filter':
      return estimateFilter(estimateOf(plan.child), plan.condition);
    case 'Aggregate':
      return estimateAggregate(plan);
    case 'Expand': {
      const input = estimateOf(plan.child);
      const rows = input.rows * plan.rows.length;
      return described(rows, plan.output, (_, at) =>
        mergedColumn(
          plan.rows.map((row) => estimateExpression(row[at], input)),
          rows,
        ),
      );
    }
    case 'Window':
      return estimateWindow(plan);
    case 'MapPartitions':
      return described(estimateRows(plan.child), plan.output, () => undefined);
    case 'Generate':
      return resized(estimateOf(plan.child), estimateRows(plan.child) * GENERATED_ROWS, outputOf(plan));
    case 'Join':
      return estimateJoin(plan, estimateOf(plan.left), estimateOf(plan.right));
    case 'Union': {
      const rows = plan.children.reduce((sum, child) => sum + estimateRows(child), 0);
      return described(rows, plan.output, (_, at) =>
        mergedColumn(
          plan.children.map((child) => estimateExpression(outputOf(child)[at], estimateOf(child))),
          rows,
        ),
      );
    }
    case 'SetOperation':
      return estimateOf(plan.left);
    case 'Limit': {
      const rows = Math.min(plan.limit ?? Infinity, Math.max(1, estimateRows(plan.child) - plan.offset));
      return resized(estimateOf(plan.child), rows, outputOf(plan));
    }
    case 'Sample':
      return resized(estimateOf(plan.child), estimateRows(plan.child) * plan.fraction, outputOf(plan));
    case 'RecursiveUnion':
      return described(
        estimateRows(plan.anchor) + estimateRows(plan.step) * RECURSION_ROUNDS,
        plan.output,
        () => undefined,
      );
    default:
      return estimateOf(plan.child);
  }
}

type Relation = Pick<CachedRelation, 'output' | 'ordinals'>;

function estimateTable({ output, ordinals }: Relation, { rowCount, columns }: TableStatistics): Estimate {
  return described(rowCount, output, ({ type }, at) => storedColumn(type, columns[ordinals[at]] ?? {}, rowCount));
}

function estimateView({ output, ordinals }: Relation, definition: LogicalPlan): Estimate {
  const { rows, columns } = estimateOf(definition);
  return described(rows, output, (_, at) => columns.get(outputOf(definition)[ordinals[at]]?.id));
}

function estimateRange({ column, start, end, step }: Range): Estimate {
  const rows = Math.max(0, Math.ceil(Number(end - start) / Number(step)));
  const [min, max] = step > 0n ? [start, end - 1n] : [end + 1n, start];
  return described(rows, [column], () =>
    storedColumn(column.type, { min, max, nullCount: 0, distinctCount: rows }, rows),
  );
}

function estimateAggregate(plan: Aggregate): Estimate {
  const input = estimateOf(plan.child);
  const keys = plan.keys.map(({ expression }) => estimateExpression(expression, input));
  const rows = keys.length === 0 ? 1 : countGroups(keys, input.rows);
  return described(rows, outputOf(plan), (_, at) => {
    const key = keys[at];
    if (!key) return undefined;
    const sourceRows = keys.length === 1 ? key.domain : Math.max(rows, key.domain);
    return { ...key, distinct: Math.max(1, Math.min(key.distinct, rows)), sourceRows };
  });
}

function estimateWindow(plan: Window): Estimate {
  const input = estimateOf(plan.child);
  const groupRows = Math.ceil(input.rows / Math.max(1, estimateGroups(plan.child, plan.partitionBy)));
  const first = outputOf(plan.child).length;
  return described(input.rows, outputOf(plan), ({ id, type }, at) => {
    if (at < first) return input.columns.get(id);
    const ranks = /^(row_number|rank|dense_rank)$/.test(plan.calls[at - first].name);
    return ranks ? storedColumn(type, { min: 1, max: groupRows, nullCount: 0 }, input.rows) : undefined;
  });
}
