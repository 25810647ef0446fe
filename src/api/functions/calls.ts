/** What the typed functions are made of. Their arguments are checked by the analyzer, as those of SQL are. */
import type * as Syntax from '../../logical/syntax/index.js';
import { wrongArgument } from '../column/arguments.js';
import { Column, operand } from '../column/column.js';
import { columnArgument } from '../column/names.js';
import type { ColumnOrName, NullIfAny, TypeOf, UsesOf } from '../column/types.js';

/** The result of a function of the columns `Input`. */
export type Of<Input, Type> = Column<Type, string, UsesOf<Input>>;
/** The same, and NULL exactly where one of them is. */
export type Strict<Input, Type> = Of<Input, NullIfAny<TypeOf<Input>, Type>>;

export type Lambda = (...parameters: Column<unknown, string, never>[]) => Column;

let lambdaDepth = 0;

/** Parameters are named by their depth, so that an inner lambda hides none of an outer one. */
function lambdaNode(body: Lambda): Syntax.Lambda {
  if (body.length < 1) throw wrongArgument('a function of at least one column', body);
  const parameters = Array.from({ length: body.length }, (_, at) => `_${'xyz'[at] ?? `p${at}_`}${lambdaDepth + 1}`);
  lambdaDepth++;
  try {
    const result = body(
      ...parameters.map((name) => new Column<unknown, string, never>({ kind: 'Name', parts: [name] })),
    );
    if (!(result instanceof Column)) throw wrongArgument('the function to return a column', result);
    return { kind: 'Lambda', parameters, body: operand(result) };
  } finally {
    lambdaDepth--;
  }
}

export const valueArgument = (given: unknown): Syntax.Expression =>
  typeof given === 'function' ? lambdaNode(given as Lambda) : operand(given);

/** A call with `columns`, where a string is a name, and then `values`, where it is text. Optional values may be absent. */
export function callOf<Type, Uses extends string>(
  name: string,
  columns: readonly unknown[],
  values: readonly unknown[] = [],
  options?: Partial<Syntax.Call>,
): Column<Type, string, Uses> {
  const given = values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
  return new Column({
    kind: 'Call',
    name,
    args: [...columns.map(columnArgument), ...given.map(valueArgument)],
    ...options,
  });
}

/** A function of one column and then `Values`, which is NULL only where the column is. */
export type StrictFunction<Type, Values extends readonly unknown[] = []> = <const Input extends ColumnOrName>(
  column: Input,
  ...values: Values
) => Strict<Input, Type>;

export type FixedFunction<Type, Values extends readonly unknown[] = []> = <const Input extends ColumnOrName>(
  column: Input,
  ...values: Values
) => Of<Input, Type>;

export type PairFunction<Type> = <const Left extends ColumnOrName, const Right extends ColumnOrName>(
  left: Left,
  right: Right,
) => Of<Left | Right, Type>;

export const ofColumn =
  (name: string, options?: Partial<Syntax.Call>) =>
  <Type, Uses extends string>(column: unknown, ...values: unknown[]): Column<Type, string, Uses> =>
    callOf(name, [column], values, options);

export const ofColumns =
  (name: string, options?: Partial<Syntax.Call>) =>
  <Type, Uses extends string>(...columns: readonly unknown[]): Column<Type, string, Uses> =>
    callOf(name, columns, [], options);
