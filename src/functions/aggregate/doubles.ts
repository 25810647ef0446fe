/** Percentiles and histograms are computed over doubles, whatever the type of their input. */
import { DATE, type DataType, DOUBLE, storageOf, TIMESTAMP, TIMESTAMP_NTZ } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { caster } from '../cast/index.js';
import type { EvaluationContext } from '../definition.js';
import { NUMBER_OR_INTERVAL } from './sums.js';

export const MEASURABLE = [...NUMBER_OR_INTERVAL, DATE, TIMESTAMP, TIMESTAMP_NTZ];

export const toDouble = (type: DataType, context: EvaluationContext): ((value: Value) => number) =>
  type.kind === 'decimal' ? (caster(type, DOUBLE, context, false) as (value: Value) => number) : Number;

/** Integers, dates and intervals are cut toward zero. */
export function fromDouble(type: DataType, context: EvaluationContext): (value: number) => Value {
  if (type.kind === 'decimal') return caster(DOUBLE, type, context, false) as (value: number) => Value;
  switch (storageOf(type)) {
    case 'i32':
      return (value) => value | 0;
    case 'i64':
      return (value) => (value >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(Math.trunc(value)));
    case 'f32':
      return Math.fround;
    default:
      return (value) => value;
  }
}
