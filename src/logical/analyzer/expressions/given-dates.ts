/**
 * A JavaScript `Date` in a query is a TIMESTAMP. But DATE and TIMESTAMP_NTZ values also come out as `Date`s, read in
 * UTC. So where one meets those types again it is read in UTC too, and equals the value that it came from in any zone.
 */
import { type DataType, TIMESTAMP_NTZ } from '../../../core/types.js';
import type { Expression } from '../../expression.js';
import { literal } from '../../expressions.js';

const DAY_MICROSECONDS = 86_400_000_000n;

const given = new WeakMap<Expression, bigint>();

export function noteGivenDate(expression: Expression, microseconds: bigint): void {
  given.set(expression, microseconds);
}

/** `expression`, ready to meet a value of `type`. A time of day shows that a `Date` did not come from a DATE. */
export function facing(type: DataType, expression: Expression): Expression {
  const time = given.get(expression);
  if (time === undefined) return expression;
  const isZoneless = type.kind === 'timestamp_ntz' || (type.kind === 'date' && time % DAY_MICROSECONDS === 0n);
  return isZoneless ? literal(time, TIMESTAMP_NTZ) : expression;
}

/** For operands that are compared with each other. */
export function facingEachOther(operands: readonly Expression[]): readonly Expression[] {
  const other = operands.find((operand) => !given.has(operand));
  return other ? operands.map((operand) => facing(other.type, operand)) : operands;
}
