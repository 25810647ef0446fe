/** How many rows pass a condition. Values are taken to be spread evenly, and columns to be independent. */
import type { Call, Column, Expression } from '../expression.js';
import { conjunctsOf } from '../expressions.js';
import {
  asNumber,
  type ColumnEstimate,
  type Estimate,
  estimateExpression,
  stepOf,
  thinned,
  withDistinct,
} from './columns.js';

const UNKNOWN = 0.25;
const RANGE = 1 / 3;
const PATTERN = 0.1;
const PATTERN_TESTS = new Set(['like', 'ilike', 'rlike', 'contains', 'startswith', 'endswith']);
/** People seldom compare a column with a constant when it has more values than this, unless it is a key. */
const GUESSED_VALUES = 25;

export const MIRRORED: ReadonlyMap<string, string> = new Map(
  Object.entries({ '=': '=', '<=>': '<=>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' }),
);

/** The share of rows that pass a term, and what is then known of the one column that it tests. */
interface Outcome {
  readonly share: number;
  readonly tested?: Expression;
  readonly narrowed?: ColumnEstimate;
}

export function estimateFilter(input: Estimate, condition: Expression | undefined): Estimate {
  if (!condition) return input;
  const columns = new Map(input.columns);
  const ownShares = new Map<number, number>();
  let share = 1;
  for (const term of conjunctsOf(condition)) {
    const outcome = outcomeOf(term, { rows: input.rows, columns });
    share *= outcome.share;
    const column = outcome.tested && underCasts(outcome.tested);
    if (!column || !outcome.narrowed) continue;
    const kept = column === outcome.tested ? {} : { min: undefined, max: undefined };
    columns.set(column.id, { ...outcome.narrowed, ...kept });
    ownShares.set(column.id, (ownShares.get(column.id) ?? 1) * outcome.share);
  }
  const rows = Math.max(Math.min(1, input.rows), input.rows * share);
  for (const [id, column] of columns) columns.set(id, thinned(column, input.rows * (ownShares.get(id) ?? 1), rows));
  return { rows, columns };
}

export function selectivityOf(condition: Expression, input: Estimate): number {
  if (condition.kind !== 'And') return outcomeOf(condition, input).share;
  const rows = Math.max(input.rows, 1e9);
  return estimateFilter({ rows, columns: input.columns }, condition).rows / rows;
}

function underCasts(expression: Expression): Column | undefined {
  if (expression.kind === 'Cast') return underCasts(expression.child);
  return expression.kind === 'Column' ? expression : undefined;
}

function outcomeOf(term: Expression, input: Estimate): Outcome {
  switch (term.kind) {
    case 'Literal':
      return { share: term.value === true ? 1 : 0 };
    case 'Or':
      return { share: 1 - term.terms.reduce((rest, option) => rest * (1 - selectivityOf(option, input)), 1) };
    case 'InList':
      return oneOf(term.value, term.list.length, input);
    case 'Call':
      return outcomeOfCall(term, input);
    default:
      return { share: 0.5 };
  }
}

function outcomeOfCall({ name, args }: Call, input: Estimate): Outcome {
  const [left, right] = args;
  if (name === 'not') return { share: Math.max(0.05, 1 - selectivityOf(left, input)) };
  if (name === 'isnull') return { share: Math.max(0.001, estimateExpression(left, input).nullFraction) };
  if (name === 'isnotnull') {
    const column = estimateExpression(left, input);
    return { share: 1 - column.nullFraction, tested: left, narrowed: { ...column, nullFraction: 0 } };
  }
  const mirrored = MIRRORED.get(name);
  if (!mirrored) return { share: PATTERN_TESTS.has(name) ? PATTERN : UNKNOWN };
  if (right.kind === 'Literal') return compared(left, name, asNumber(right.value, right.type), input);
  if (left.kind === 'Literal') return compared(right, mirrored, asNumber(left.value, left.type), input);
  if (name !== mirrored) return { share: RANGE };
  return { share: 1 / Math.max(valuesOf(estimateExpression(left, input)), valuesOf(estimateExpression(right, input))) };
}

function valuesOf({ distinct, counted, min }: ColumnEstimate): number {
  return counted || min !== undefined ? distinct : Math.min(distinct, GUESSED_VALUES);
}

function oneOf(tested: Expression, count: number, input: Estimate): Outcome {
  const column = estimateExpression(tested, input);
  const share = Math.min(column.counted ? 1 : 0.8, count / valuesOf(column)) * (1 - column.nullFraction);
  const narrowed = { ...withDistinct(column, Math.min(count, column.distinct)), counted: true, nullFraction: 0 };
  return { share, tested, narrowed };
}

function compared(tested: Expression, test: string, value: number | undefined, input: Estimate): Outcome {
  if (test === '=' || test === '<=>') return oneOf(tested, 1, input);
  const column = estimateExpression(tested, input);
  let { min, max } = column;
  let share = RANGE;
  if (value !== undefined && min !== undefined && max !== undefined) {
    const step = stepOf(tested.type);
    const span = max - min + step;
    if (test[0] === '<') max = Math.min(max, test === '<' ? value - step : value);
    else min = Math.max(min, test === '>' ? value + step : value);
    share = min > max ? 0 : span > 0 ? (max - min + step) / span : 1;
  }
  const distinct = Math.max(1, column.distinct * share);
  const narrowed = { ...column, distinct, domain: Math.max(1, column.domain * share), min, max, nullFraction: 0 };
  return { share: share * (1 - column.nullFraction), tested, narrowed };
}
