/** JavaScript functions and aggregates for columns. */
import type { FunctionDefinition } from '../../functions/definition.js';
import { defineRoutine, type Routine } from '../../functions/user/routines.js';
import { withoutLimits } from '../../logical/analyzer/expressions/typing.js';
import { nextId } from '../../logical/expressions.js';
import { parseDataType } from '../../parser/index.js';
import { requireText, wrongArgument } from '../column/arguments.js';
import type { ColumnOrName, TypeNamed } from '../column/types.js';
import { callOf, type Of } from '../functions/calls.js';
import { ship } from './shipping.js';

export interface UdfOptions {
  /** How arguments arrive, as for `collect`. */
  readonly values?: 'plain' | 'exact';
  /** False if equal arguments may give different results. */
  readonly deterministic?: boolean;
}

/** Takes columns or their names, and gives a column. */
export interface UserDefinedFunction<Type = unknown> {
  <const Inputs extends readonly ColumnOrName[]>(...columns: Inputs): Of<Inputs[number], Type | null>;
  /** For the compiler only. */
  readonly '~udf': true;
}

// biome-ignore lint/suspicious/noExplicitAny: the arguments' types are the columns', which only the query knows.
type Arguments = any[];

export type Scalar = (...args: Arguments) => unknown;

/** `add` and `merge` give the new state, which may be the old one changed. */
export interface Aggregator<State = unknown> {
  initial(): State;
  add(state: State, ...args: Arguments): State;
  merge(state: State, later: State): State;
  /** By default the state is the result. */
  finish?(state: State): unknown;
}

const definitions = new WeakMap<object, FunctionDefinition>();

export const definitionOf = (given: object): FunctionDefinition | undefined => definitions.get(given);

export function define(routine: Omit<Routine, 'key'>): UserDefinedFunction<never> {
  const key = `${routine.name}#${nextId()}`;
  const definition = defineRoutine({ ...routine, key });
  const made = (...columns: unknown[]): unknown => callOf(key, columns, [], { definition });
  definitions.set(made, definition);
  return made as UserDefinedFunction<never>;
}

function signatureOf(
  returnType: string,
  { values = 'plain', deterministic }: UdfOptions,
): Pick<Routine, 'returns' | 'values' | 'deterministic'> {
  if (values !== 'plain' && values !== 'exact') throw wrongArgument("'plain' or 'exact' for values", values);
  return {
    returns: withoutLimits(parseDataType(requireText(returnType, "a return type, such as 'double'"))),
    values,
    deterministic,
  };
}

export function scalarRoutine(
  name: string,
  apply: Scalar,
  returnType: string,
  options: UdfOptions,
): Omit<Routine, 'key'> {
  return { name, kind: 'scalar', functions: [ship(name, apply)], ...signatureOf(returnType, options) };
}

/** A function of columns from a function of values. `returnType` is SQL, such as `'array<string>'`. */
export function udf<const Sql extends string>(
  apply: Scalar,
  returnType: Sql,
  options: UdfOptions = {},
): UserDefinedFunction<TypeNamed<Sql>> {
  return define(scalarRoutine(apply?.name || 'udf', apply, returnType, options));
}

/** An aggregate, which runs as a partial step before the shuffle and a final one after it. */
export function udaf<State, const Sql extends string>(
  aggregator: Aggregator<State>,
  returnType: Sql,
  { name = 'udaf', ...options }: Pick<UdfOptions, 'values'> & { readonly name?: string } = {},
): UserDefinedFunction<TypeNamed<Sql>> {
  if (typeof aggregator !== 'object' || !aggregator)
    throw wrongArgument('an object with initial, add and merge', aggregator);
  const parts = ['initial', 'add', 'merge', ...(aggregator.finish ? (['finish'] as const) : [])] as const;
  const functions = parts.map((part) => ship(`${name}.${part}`, aggregator[part], { receiver: aggregator }));
  return define({ name, kind: 'aggregate', functions, ...signatureOf(returnType, options) });
}
