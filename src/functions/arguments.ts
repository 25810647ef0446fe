/** Constant arguments, and the bound on the size of one value. */
import { RiffleError } from '../core/errors.js';
import type { QueryContext } from '../core/settings.js';
import type { DataType } from '../core/types.js';
import type { Value } from '../core/values.js';
import { caster } from './cast/index.js';
import type { Argument } from './definition.js';
import { mismatch, requireConstant } from './parameters.js';

/** For `resolve`: the value that a constant argument will have once it is cast. */
export function nullableConstantAs(
  name: string,
  args: readonly Argument[],
  index: number,
  type: DataType,
  context: QueryContext,
): Value {
  const value = requireConstant(name, args, index);
  return value === null ? null : caster(args[index].type, type, context)(value);
}

/** The same, for an argument that must not be NULL. */
export function constantAs(...call: Parameters<typeof nullableConstantAs>): NonNullable<Value> {
  const [value, [name, , index]] = [nullableConstantAs(...call), call];
  if (value === null) throw mismatch('UNEXPECTED_NULL', `Argument ${index + 1} of ${name} must not be NULL.`);
  return value;
}

export const MAX_INT = 2 ** 31 - 1;

export function requireRange(what: string, value: number, least: number, most = MAX_INT): void {
  if (value >= least && value <= most) return;
  throw mismatch('VALUE_OUT_OF_RANGE', `${what} must be from ${least} to ${most}, not ${value}.`);
}

/** Both are well below what would exhaust a JavaScript heap, which no error could then report. */
const MAX_ELEMENTS = 2 ** 24;
const MAX_CHARACTERS = 2 ** 28;

export function checkElementCount(name: string, count: number): void {
  if (count <= MAX_ELEMENTS) return;
  throw new RiffleError(
    'COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION',
    `${name} would make an array of ${count} elements; the limit is ${MAX_ELEMENTS}.`,
  );
}

export function checkTextLength(name: string, length: number): void {
  if (length <= MAX_CHARACTERS) return;
  throw new RiffleError(
    'EXCEED_LIMIT_LENGTH',
    `${name} would make a value of length ${length}; the limit is ${MAX_CHARACTERS}.`,
  );
}

/** A `display` that spells out omitted arguments, as Spark's column names do. `omitted` are the last parameters. */
export const showingDefaults =
  (count: number, ...omitted: string[]) =>
  (args: readonly string[], name: string): string =>
    `${name}(${[...args, ...omitted.slice(Math.max(0, omitted.length - (count - args.length)))].join(', ')})`;

/** A `display` for a function whose column name ignores the name used, and any argument after the first `count`. */
export const showingAs =
  (name: string, count?: number) =>
  (args: readonly string[]): string =>
    `${name}(${args.slice(0, count).join(', ')})`;
