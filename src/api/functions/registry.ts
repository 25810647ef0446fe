/** Every SQL function as a function of columns. The build writes their types from the same registry. */
import { call } from '../../parser/expressions/build.js';
import { requireName, wrongArgument } from '../column/arguments.js';
import { Column } from '../column/column.js';
import type { OperandUses } from '../column/types.js';
import { type Lambda, valueArgument } from './calls.js';
import type { SqlFunctions } from './signatures.generated.js';
import { callableFunctions } from './spelling.js';

/** Not a string, which could be either a name or text: write `col('a')` or `lit('a')`. */
export type Argument = Column | Lambda | null | boolean | number | bigint | Date | Uint8Array | readonly unknown[];

/** The registry knows a result's type only once it has the arguments' SQL types. A cast gives it one. */
export type Called<Args extends readonly unknown[]> = Column<unknown, string, OperandUses<Args[number]>>;

/** Calls any function by its SQL name, one that the session registered included. */
export function callFunction<Args extends Argument[]>(name: string, ...args: Args): Called<Args> {
  const nodes = args.map((arg: unknown) => {
    if (typeof arg !== 'string') return valueArgument(arg);
    throw wrongArgument(`a column for ${name}`, arg, 'Write col(...) for a column, or lit(...) for text.');
  });
  return new Column(call(requireName(name).toLowerCase(), nodes));
}

/** Every built-in function, in camel case: `fn.levenshtein(col('a'), lit('kitten'))`. */
export const fn = Object.fromEntries(
  callableFunctions().map(({ key, name }) => [key, (...args: Argument[]) => callFunction(name, ...args)]),
) as object as SqlFunctions;
