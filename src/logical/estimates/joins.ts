/** How many rows a join gives. */
import type { Expression } from '../expression.js';
import { and, columnsOf, conjunctsOf } from '../expressions.js';
import type { Join } from '../plan.js';
import {
  type ColumnEstimate,
  countGroups,
  type Estimate,
  estimateExpression,
  thinned,
  unknownColumn,
} from './columns.js';
import { selectivityOf } from './filters.js';

export type KeyPair = readonly [left: ColumnEstimate, right: ColumnEstimate];

/**
 * A domain that was not counted is only an upper bound. If the other column spans the same range with fewer values,
 * this one is taken to be a foreign key to it.
 */
function domainBeside(column: ColumnEstimate, other: ColumnEstimate): number {
  if (column.counted) return column.domain;
  const { min, max } = column;
  if (min === undefined || max === undefined || other.min === undefined || other.max === undefined) {
    return Math.min(column.domain, other.domain);
  }
  const covered = Math.min(max, other.max) - Math.max(min, other.min) >= (max - min) * 0.99;
  return covered ? Math.min(column.domain, other.domain) : column.domain;
}

/** The number of values over which two joined columns are spread. */
function sharedDomain([left, right]: KeyPair): number {
  const leftDomain = domainBeside(left, right);
  const rightDomain = domainBeside(right, left);
  return Math.max(
    Math.min(left.distinct, leftDomain),
    Math.min(right.distinct, rightDomain),
    Math.min(leftDomain, rightDomain),
  );
}

/** The share of all pairs of rows whose keys are equal. Several keys are taken to be a key of the smaller table. */
export function keySelectivity(keys: readonly KeyPair[]): number {
  let product = 1;
  let largest = 1;
  let present = 1;
  let leftRows = 1;
  let rightRows = 1;
  for (const pair of keys) {
    const domain = sharedDomain(pair);
    product *= domain;
    largest = Math.max(largest, domain);
    present *= (1 - pair[0].nullFraction) * (1 - pair[1].nullFraction);
    leftRows = Math.max(leftRows, pair[0].sourceRows);
    rightRows = Math.max(rightRows, pair[1].sourceRows);
  }
  return Math.max(present, 0.01) / Math.max(largest, Math.min(product, leftRows, rightRows));
}

function keyOf(term: Expression, left: Estimate, right: Estimate): readonly [Expression, Expression] | undefined {
  if (term.kind !== 'Call' || (term.name !== '=' && term.name !== '<=>')) return undefined;
  const isOver = (expression: Expression, side: Estimate): boolean => {
    const ids = [...columnsOf(expression).keys()];
    return ids.length > 0 && ids.every((id) => side.columns.has(id));
  };
  const [first, second] = term.args;
  if (isOver(first, left) && isOver(second, right)) return [first, second];
  return isOver(second, left) && isOver(first, right) ? [second, first] : undefined;
}

export function estimateJoin(
  { type, condition, mark }: Pick<Join, 'type' | 'condition' | 'mark'>,
  left: Estimate,
  right: Estimate,
): Estimate {
  const keys: (readonly [Expression, Expression])[] = [];
  const others: Expression[] = [];
  for (const term of conjunctsOf(condition)) {
    const key = keyOf(term, left, right);
    if (key) keys.push(key);
    else others.push(term);
  }
  const pairs = keys.map((key): KeyPair => [estimateExpression(key[0], left), estimateExpression(key[1], right)]);
  const columns = new Map(left.columns);
  for (const [id, column] of right.columns) columns.set(id, column);
  const keyShare = keySelectivity(pairs);
  const otherShare = selectivityOf(and(others), { rows: Math.max(left.rows, right.rows), columns });
  const matches = left.rows * right.rows * keyShare * otherShare;
  const matchedShare = (side: 0 | 1): number => {
    const { rows } = side === 0 ? right : left;
    const groups = Math.max(
      1,
      countGroups(
        pairs.map((pair) => pair[1 - side]),
        rows,
      ),
    );
    return Math.min(1, groups * keyShare) * (1 - (1 - otherShare) ** (rows / groups));
  };
  const leftMatched = left.rows * matchedShare(0);
  const rightMatched = right.rows * matchedShare(1);
  const keepsLeft = type !== 'inner' && type !== 'right' && type !== 'semi' && type !== 'anti';
  const keepsRight = type === 'right' || type === 'full';

  let rows = matches + (keepsLeft ? left.rows - leftMatched : 0) + (keepsRight ? right.rows - rightMatched : 0);
  if (type === 'existence' || type === 'single') rows = left.rows;
  else if (type === 'semi') rows = leftMatched;
  else if (type === 'anti') rows = Math.max(left.rows - leftMatched, left.rows * 0.1);
  rows = Math.min(Math.max(rows, Math.min(1, left.rows)), Number.MAX_SAFE_INTEGER ** 2);

  const survivors = type === 'anti' ? rows : leftMatched;
  if (!keepsLeft) for (const [id, column] of left.columns) columns.set(id, thinned(column, left.rows, survivors));
  for (const [id, column] of right.columns) {
    if (type === 'semi' || type === 'anti' || type === 'existence') columns.delete(id);
    else if (keepsLeft) columns.set(id, padded(column, 1 - Math.min(1, matches / Math.max(1, rows))));
    else if (!keepsRight) columns.set(id, thinned(column, right.rows, rightMatched));
  }
  if (type === 'inner' || type === 'semi') for (const [at, key] of keys.entries()) narrowKeys(columns, key, pairs[at]);
  if (mark) columns.set(mark.id, unknownColumn(mark.type, rows));
  return { rows, columns };
}

const padded = (column: ColumnEstimate, share: number): ColumnEstimate => ({
  ...column,
  nullFraction: share + (1 - share) * column.nullFraction,
});

/** Joined columns keep only the values that they share. */
function narrowKeys(columns: Map<number, ColumnEstimate>, key: readonly Expression[], [left, right]: KeyPair): void {
  const domain = Math.min(left.domain, right.domain);
  for (const side of key) {
    const column = side.kind === 'Column' && columns.get(side.id);
    if (!column) continue;
    const distinct = Math.min(column.distinct, left.distinct, right.distinct);
    columns.set(side.id, { ...column, distinct, domain, nullFraction: 0 });
  }
}
