/** What is expected of a column's values. None of it is a promise. */
import type { ColumnStatistics } from '../../core/statistics.js';
import { type DataType, isFloating, isNumeric, STORAGE_WIDTH, storageOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { Call, Expression } from '../expression.js';
import { operandsOf } from '../expressions.js';

export interface ColumnEstimate {
  /** Distinct values other than NULL. */
  readonly distinct: number;
  /** The size of the set that those are drawn from. Only a test of this very column makes it smaller. */
  readonly domain: number;
  /** Whether those two were counted. If not, they are upper bounds from the row count and the range. */
  readonly counted: boolean;
  /** Rows of the table or aggregate that the column comes from. */
  readonly sourceRows: number;
  readonly nullFraction: number;
  /** As numbers: a decimal is scaled, a date is in days. */
  readonly min?: number;
  readonly max?: number;
  readonly bytes: number;
}

export interface Estimate {
  readonly rows: number;
  /** By column id. */
  readonly columns: ReadonlyMap<number, ColumnEstimate>;
}

const GUESSED_LENGTH = 16;
const GUESSED_NULL_FRACTION = 0.02;

export function widthOf(type: DataType, averageBytes = GUESSED_LENGTH): number {
  const storage = storageOf(type);
  return STORAGE_WIDTH[storage] + (storage === 'bytes' ? averageBytes : 0);
}

export function asNumber(value: Value | undefined, type: DataType): number | undefined {
  if (value === undefined || typeof value === 'object' || typeof value === 'string') return undefined;
  const number = type.kind === 'decimal' ? Number(value) / 10 ** type.scale : Number(value);
  return Number.isFinite(number) ? number : undefined;
}

/** The gap between neighbouring values; 0 where there is none to speak of. */
export const stepOf = (type: DataType): number =>
  isFloating(type) ? 0 : type.kind === 'decimal' ? 10 ** -type.scale : 1;

export function storedColumn(type: DataType, statistics: ColumnStatistics, rows: number): ColumnEstimate {
  const min = asNumber(statistics.min, type);
  const max = asNumber(statistics.max, type);
  const nulls = statistics.nullCount ?? rows * GUESSED_NULL_FRACTION;
  let most = type.kind === 'boolean' ? 2 : rows - (statistics.nullCount ?? 0);
  if (statistics.min !== undefined && statistics.min === statistics.max) most = 1;
  else if (min !== undefined && max !== undefined) most = Math.min(most, (max - min) / stepOf(type) + 1);
  const distinct = Math.max(1, Math.min(most, statistics.distinctCount ?? most));
  return {
    distinct,
    domain: distinct,
    counted: statistics.distinctCount !== undefined,
    sourceRows: rows,
    nullFraction: rows > 0 ? nulls / rows : 0,
    min,
    max,
    bytes: widthOf(type, statistics.averageBytes),
  };
}

export const unknownColumn = (type: DataType, rows: number): ColumnEstimate => storedColumn(type, {}, rows);

export function withDistinct(column: ColumnEstimate, count: number): ColumnEstimate {
  const distinct = Math.max(1, count);
  return { ...column, distinct, domain: distinct };
}

/** The column after `before` rows became `after`, for reasons that have nothing to do with its values. */
export function thinned(column: ColumnEstimate, before: number, after: number): ColumnEstimate {
  if (after >= before || column.distinct * 8 < after) return column;
  const rowsForEach = Math.max(1, before / column.distinct);
  const distinct = Math.max(1, Math.min(after, column.distinct * (1 - (1 - after / before) ** rowsForEach)));
  return { ...column, distinct };
}

/** A column that takes its values from any of `parts`, which are taken to overlap. */
export function mergedColumn(parts: readonly ColumnEstimate[], rows: number): ColumnEstimate {
  const largest = (pick: (part: ColumnEstimate) => number): number =>
    parts.reduce((most, part) => Math.max(most, pick(part)), -Infinity);
  const present = parts.filter((part) => part.nullFraction < 1);
  const bounded = present.length > 0 && present.every(({ min, max }) => min !== undefined && max !== undefined);
  const constants = present.filter((part) => part.domain === 1).length;
  return {
    distinct: Math.max(
      constants,
      largest((part) => part.distinct),
    ),
    domain: Math.max(
      constants,
      largest((part) => part.domain),
    ),
    counted: parts.every((part) => part.counted),
    sourceRows: Math.max(
      rows,
      largest((part) => part.sourceRows),
    ),
    nullFraction: parts.reduce((sum, part) => sum + part.nullFraction, 0) / parts.length,
    min: bounded ? -largest((part) => -(part.min ?? Infinity)) : undefined,
    max: bounded ? largest((part) => part.max ?? -Infinity) : undefined,
    bytes: largest((part) => part.bytes),
  };
}

const FEW_VALUES = new Map(
  Object.entries({ quarter: 4, month: 12, day: 31, dayofmonth: 31, dayofweek: 7, weekday: 7, hour: 24, minute: 60 }),
);

export function estimateExpression(expression: Expression, input: Estimate): ColumnEstimate {
  const { type } = expression;
  switch (expression.kind) {
    case 'Column':
      return input.columns.get(expression.id) ?? unknownColumn(type, input.rows);
    case 'Literal': {
      const { value } = expression;
      const averageBytes = typeof value === 'string' ? value.length : undefined;
      return storedColumn(
        type,
        { min: value, max: value, nullCount: Number(value === null), distinctCount: 1, averageBytes },
        1,
      );
    }
    case 'Cast': {
      const child = estimateExpression(expression.child, input);
      const keepsBounds = isNumeric(type) && isNumeric(expression.child.type);
      return { ...child, bytes: widthOf(type), ...(keepsBounds ? {} : { min: undefined, max: undefined }) };
    }
    case 'Case': {
      const results = [...expression.branches.map(({ result }) => result), expression.otherwise];
      return mergedColumn(
        results.map((result) => estimateExpression(result, input)),
        1,
      );
    }
    case 'Call':
      return type.kind === 'boolean' ? unknownColumn(type, input.rows) : estimateCall(expression, input);
    default:
      return unknownColumn(type, input.rows);
  }
}

function estimateCall(call: Call, input: Estimate): ColumnEstimate {
  const operands = operandsOf(call).map((operand) => estimateExpression(operand, input));
  if (operands.length === 0 || call.name.startsWith('rand')) return unknownColumn(call.type, input.rows);
  if (call.name === 'coalesce') return { ...mergedColumn(operands, 1), nullFraction: 0 };
  const [first, second] = operands;
  const combinations = operands.reduce((product, operand) => product * operand.distinct, 1);
  const result: ColumnEstimate = {
    distinct: Math.max(1, Math.min(input.rows, combinations)),
    domain: Math.max(1, Math.min(input.rows, combinations), ...operands.map((operand) => operand.domain)),
    counted: false,
    sourceRows: Math.max(...operands.map((operand) => operand.sourceRows)),
    nullFraction: Math.max(...operands.map((operand) => operand.nullFraction)),
    bytes: widthOf(call.type),
  };
  const constant = second?.min === second?.max ? second?.min : undefined;
  const { min, max } = first;
  const few = call.name === '%' || call.name === 'pmod' ? constant : FEW_VALUES.get(call.name);
  if (few) return { ...withDistinct(result, Math.min(result.distinct, Math.abs(few))), counted: true };
  if (min === undefined || max === undefined) return result;
  if (call.name === 'year') {
    const [from, to] = [min, max].map((day) => Math.floor(1970 + day / 365.2425));
    return { ...withDistinct(result, Math.min(result.distinct, to - from + 1)), min: from, max: to };
  }
  if (constant === undefined || !isNumeric(call.type) || (call.name !== '+' && call.name !== '-')) return result;
  const shift = call.name === '+' ? constant : -constant;
  return { ...first, min: min + shift, max: max + shift, bytes: result.bytes };
}

/** How many different combinations of these columns' values `rows` rows hold. */
export function countGroups(columns: readonly ColumnEstimate[], rows: number): number {
  // Columns of one table, known here by its size, have no more combinations than it has rows.
  const bySource = new Map<number, { product: number; share: number }>();
  for (const { distinct, domain, nullFraction, sourceRows } of columns) {
    const { product, share } = bySource.get(sourceRows) ?? { product: 1, share: 1 };
    const values = distinct + Number(nullFraction > 0);
    bySource.set(sourceRows, { product: product * values, share: Math.min(share, distinct / domain) });
  }
  let groups = 1;
  for (const [sourceRows, { product, share }] of bySource) groups *= Math.min(product, Math.max(1, sourceRows * share));
  return Math.min(rows, groups);
}
