/** What a registry entry looks like. One entry feeds the analyzer, optimizer, compiler, docs and tests. */

import type { QueryContext } from '../core/settings.js';
import type { DataType, Field } from '../core/types.js';
import type { Value } from '../core/values.js';
import type { Routine } from './user/routines.js';

/** What is known about an argument before any row is read. A lambda's type is that of its body. */
export interface Argument {
  readonly type: DataType;
  readonly nullable: boolean;
  /** Present when the argument is a constant expression. Reading `value` may raise that expression's error. */
  readonly constant?: { readonly value: Value };
  /** Whether it was written as a literal, which some of Spark's type rules ask. */
  readonly literal?: boolean;
  /** The column's name or alias, for functions such as `struct`. */
  readonly name?: string;
  /** Reads a type or a list of columns, for an argument that is a schema. Functions cannot reach the parser. */
  readonly parseType?: (text: string) => DataType;
  /** For a lambda: how many parameters it declares. */
  readonly lambdaArity?: number;
}

export interface Resolution {
  /** The analyzer casts each argument to its type here. */
  readonly args: readonly DataType[];
  readonly returns: DataType;
  /** By default: true if an argument is nullable or the function is not `nullOnNull`. */
  readonly nullable?: boolean;
}

/** A call whose arguments have been cast. */
export interface BoundCall {
  readonly args: readonly Argument[];
  readonly returns: DataType;
}

export interface EvaluationContext extends QueryContext {
  /** The partition being computed; a fresh evaluator is made for each. */
  readonly partition: number;
}

export interface Example {
  /** An expression, or a whole query if it starts with SELECT. */
  readonly sql: string;
  /** The result as `values: 'text'` gives it: tabs between columns, line breaks between rows. */
  readonly is: string;
}

interface Documented {
  /** Lower case. Plans use the first. */
  readonly names: readonly string[];
  /** Parameter names, for help and for `name => value`. `x?` is optional and `...x` repeats. */
  readonly parameters: readonly string[];
  /** Values for optional parameters that a call by name skips. Only a function that has it takes names. */
  readonly defaults?: Readonly<Record<string, { readonly type: DataType; readonly value: Value }>>;
  readonly summary: string;
  readonly examples: readonly Example[];
  /** Made by the analyzer or the planner only: not callable by name, and not listed. */
  readonly internal?: boolean;
  /** For a user's JavaScript function or aggregate. */
  readonly routine?: Routine;
  /** Spark's generated column name, where it is not `name(arg, arg)`. */
  readonly display?: (args: readonly string[], nameUsed: string, call: BoundCall) => string;
}

/** Takes `Value`s, `LambdaValue`s or `Thunk`s; each implementation annotates its own parameters. */
export type Implementation = (...args: never[]) => Value;
export type LambdaValue = (...args: Value[]) => Value;
export type Thunk = () => Value;

export interface ScalarFunction extends Documented {
  readonly kind: 'scalar';
  /** Checks the arguments, whose count already fits `parameters`, and throws Spark's error if they do not fit. */
  readonly resolve: (args: readonly Argument[], context: QueryContext) => Resolution;
  /** Called once for each call site, so that patterns and formats are prepared once. */
  readonly implement: (call: BoundCall, context: EvaluationContext) => Implementation;
  /** A NULL argument (other than a lambda) gives NULL, without calling the implementation. */
  readonly nullOnNull: boolean;
  readonly deterministic: boolean;
  /** Whether any row could make this call throw. If so, it is never moved out of its guard. */
  readonly canRaise: (call: BoundCall) => boolean;
  /** Arguments arrive as thunks, to be called only if needed. */
  readonly lazy?: boolean;
  /** For a higher-order function: the parameter types of the lambda at `index`, given the arguments before it. */
  readonly lambdaParameters?: (index: number, before: readonly Argument[], arity: number) => readonly DataType[];
}

/** State must survive `structuredClone`, since it crosses the shuffle. `add` and `merge` may change and return it. */
export interface Accumulator<State = unknown> {
  create(): State;
  /** Sees every row, NULLs too. `args` is reused for the next row. */
  add(state: State, args: readonly Value[]): State;
  /** `later` holds the rows that follow. It must be left as it is, and not be shared with the result. */
  merge(state: State, later: State): State;
  /** Must leave the state usable. */
  finish(state: State): Value;
  /** Throws for a state that would not survive the shuffle. */
  check?(state: State): void;
}

export interface AggregateOptions {
  readonly ignoreNulls: boolean;
  /** WITHIN GROUP (ORDER BY ...): one entry for each of the last arguments, which are the sort keys. */
  readonly withinGroup: readonly { readonly descending: boolean; readonly nullsFirst: boolean }[];
}

export interface AggregateFunction extends Documented {
  readonly kind: 'aggregate';
  readonly resolve: (args: readonly Argument[], context: QueryContext, options: AggregateOptions) => Resolution;
  readonly implement: (call: BoundCall, context: EvaluationContext, options: AggregateOptions) => Accumulator;
  readonly withinGroup?: 'optional' | 'required';
  readonly acceptsIgnoreNulls?: boolean;
  /** Whether the result depends on the order of the rows. */
  readonly orderSensitive?: boolean;
}

/** Ranking and offset functions. The window operator computes them. */
export interface WindowFunction extends Documented {
  readonly kind: 'window';
  readonly resolve: (args: readonly Argument[], context: QueryContext) => Resolution;
  readonly acceptsIgnoreNulls?: boolean;
}

/** Makes any number of rows from one. `returns` is a struct of the generated columns. */
export interface GeneratorFunction extends Documented {
  readonly kind: 'generator';
  readonly resolve: (args: readonly Argument[], context: QueryContext) => Resolution & GeneratedColumns;
  readonly implement: (call: BoundCall, context: EvaluationContext) => (...args: never[]) => Iterable<readonly Value[]>;
  /** Gives one row of NULLs in place of none. */
  readonly outer?: boolean;
}

interface GeneratedColumns {
  readonly returns: { readonly kind: 'struct'; readonly fields: readonly Field[] };
}

export type FunctionDefinition = ScalarFunction | AggregateFunction | WindowFunction | GeneratorFunction;
