/** An expression over the rows of a frame. It builds the syntax that the parser builds for the same SQL. */
import { RiffleError } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { call, not, operator } from '../../parser/expressions/build.js';
import { parseDataType } from '../../parser/index.js';
import { toLiteral } from '../values/input.js';
import { requireName, requireText, wrongArgument } from './arguments.js';
import { SortOrder } from './sort-order.js';
import type { Arithmetic, FieldOf, ItemOf, NullIfAny, Operand, OperandType, OperandUses, TypeNamed } from './types.js';
import type { WindowSpec } from './window.js';

type Calculated<Type, Uses extends string, Other> = Column<
  Arithmetic<Type | OperandType<Other>>,
  string,
  Uses | OperandUses<Other>
>;
type Tested<Type, Uses extends string, Other> = Column<
  NullIfAny<Type | OperandType<Other>, boolean>,
  string,
  Uses | OperandUses<Other>
>;

/**
 * `Type` is the type of its values and `Name` its name. `Uses` are the columns that it reads, which a typed frame
 * checks. In a method's arguments a string is text: write `col('a')` for a column.
 */
export class Column<out Type = unknown, out Name extends string = string, Uses extends string = string> {
  /** For the compiler only. `uses` is a method so that a column whose uses are not known fits every frame. */
  declare readonly '~types': { readonly type: Type; readonly name: Name; uses(name: Uses): void };

  /** @internal */
  readonly node: Syntax.Expression;

  /** @internal */
  constructor(node: Syntax.Expression) {
    this.node = node;
  }

  /** Names the column. A generator of several columns takes a name for each. */
  as<const Alias extends string>(name: Alias): Column<Type, Alias, Uses>;
  as(first: string, second: string, ...others: string[]): Column<unknown, string, Uses>;
  as(name: string, ...others: string[]): Column {
    return new Column({ kind: 'Alias', child: unaliased(this.node), names: [name, ...others].map(requireName) });
  }

  alias<const Alias extends string>(name: Alias): Column<Type, Alias, Uses> {
    return this.as(name);
  }

  /** `type` is SQL, such as `'decimal(9,2)'`. A value that does not convert is an error. */
  cast<const Sql extends string>(type: Sql): Column<NullIfAny<Type, TypeNamed<Sql>>, Name, Uses> {
    return new Column(cast(this.node, type, false));
  }

  /** Gives NULL for a value that does not convert. */
  tryCast<const Sql extends string>(type: Sql): Column<TypeNamed<Sql> | null, Name, Uses> {
    return new Column(cast(this.node, type, true));
  }

  plus<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('+', this, other));
  }

  minus<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('-', this, other));
  }

  multiply<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('*', this, other));
  }

  divide<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('/', this, other));
  }

  mod<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('%', this, other));
  }

  negate(): Calculated<Type, Uses, never> {
    return new Column(operate('negative', this));
  }

  bitwiseAnd<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('&', this, other));
  }

  bitwiseOr<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('|', this, other));
  }

  bitwiseXor<Other extends Operand>(other: Other): Calculated<Type, Uses, Other> {
    return new Column(operate('^', this, other));
  }

  equalTo<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return new Column(operate('=', this, other));
  }

  /** Short for `equalTo`. */
  eq<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return this.equalTo(other);
  }

  notEqual<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return new Column(not(operate('=', this, other)));
  }

  /** `<=>`: NULL equals NULL, and the result is never NULL. */
  eqNullSafe<Other extends Operand>(other: Other): Column<boolean, string, Uses | OperandUses<Other>> {
    return new Column(operate('<=>', this, other));
  }

  gt<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return new Column(operate('>', this, other));
  }

  geq<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return new Column(operate('>=', this, other));
  }

  lt<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return new Column(operate('<', this, other));
  }

  leq<Other extends Operand>(other: Other): Tested<Type, Uses, Other> {
    return new Column(operate('<=', this, other));
  }

  /** Both ends count. */
  between<Low extends Operand, High extends Operand>(low: Low, high: High): Tested<Type, Uses, Low | High> {
    return new Column({ kind: 'Between', value: operand(this), low: operand(low), high: operand(high) });
  }

  /** Whether the value is among these: given one by one, as an array or a set, or as a frame of one column. */
  isin<Items extends readonly Operand[]>(
    ...items: Items
  ): Column<boolean | null, string, Uses | OperandUses<Items[number]>> {
    const [only] = items.length === 1 ? items : [];
    if (isFrame(only)) return new Column({ kind: 'Subquery', form: 'in', values: [operand(this)], plan: only.node });
    const list: readonly unknown[] = Array.isArray(only) || only instanceof Set ? [...only] : items;
    return new Column({ kind: 'InList', value: operand(this), list: list.map(operand) });
  }

  and<Other extends Column | boolean>(other: Other): Tested<Type, Uses, Other> {
    return new Column(junction('And', [operand(this), operand(other)]));
  }

  or<Other extends Column | boolean>(other: Other): Tested<Type, Uses, Other> {
    return new Column(junction('Or', [operand(this), operand(other)]));
  }

  not(): Tested<Type, Uses, never> {
    return new Column(operate('not', this));
  }

  isNull(): Column<boolean, string, Uses> {
    return new Column(operate('isnull', this));
  }

  isNotNull(): Column<boolean, string, Uses> {
    return new Column(operate('isnotnull', this));
  }

  isNaN(): Column<boolean, string, Uses> {
    return new Column(call('isnan', [operand(this)]));
  }

  like<Other extends Column | string>(pattern: Other): Tested<Type, Uses, Other> {
    return new Column({ kind: 'Like', name: 'like', value: operand(this), pattern: operand(pattern) });
  }

  ilike<Other extends Column | string>(pattern: Other): Tested<Type, Uses, Other> {
    return new Column({ kind: 'Like', name: 'ilike', value: operand(this), pattern: operand(pattern) });
  }

  /** `pattern` is a Java regular expression. */
  rlike<Other extends Column | string>(pattern: Other): Tested<Type, Uses, Other> {
    return new Column(call('rlike', [this, pattern].map(operand)));
  }

  contains<Other extends Column | string>(part: Other): Tested<Type, Uses, Other> {
    return new Column(call('contains', [this, part].map(operand)));
  }

  startsWith<Other extends Column | string>(part: Other): Tested<Type, Uses, Other> {
    return new Column(call('startswith', [this, part].map(operand)));
  }

  endsWith<Other extends Column | string>(part: Other): Tested<Type, Uses, Other> {
    return new Column(call('endswith', [this, part].map(operand)));
  }

  /** `position` counts from 1. */
  substr(position: number, length: number): Column<NullIfAny<Type, string>, string, Uses> {
    return new Column(call('substr', [this, position, length].map(operand)));
  }

  /** An array's element, counting from 0, or a map's value. */
  getItem<Key extends Operand>(key: Key): Column<ItemOf<Type> | null, string, Uses | OperandUses<Key>> {
    return new Column({ kind: 'Subscript', child: operand(this), index: operand(key) });
  }

  getField<const Field extends string>(name: Field): Column<FieldOf<Type, Field>, string, Uses> {
    return new Column({ kind: 'Field', child: operand(this), name: requireName(name) });
  }

  /** Another branch of `when(...)`. */
  when<Test extends Column, Result extends Operand>(
    condition: Test,
    result: Result,
  ): Column<Type | OperandType<Result>, string, Uses | OperandUses<Test | Result>> {
    const { branches } = openCase(this.node, 'when');
    return new Column({ kind: 'Case', branches: [...branches, branch(condition, result)] });
  }

  /** The value of `when(...)` where no condition holds. */
  otherwise<Result extends Operand>(
    result: Result,
  ): Column<Exclude<Type, Unmatched> | OperandType<Result>, string, Uses | OperandUses<Result>> {
    return new Column({ ...openCase(this.node, 'otherwise'), otherwise: operand(result) });
  }

  /** Lets this aggregate see only the rows that pass, as `FILTER (WHERE ...)` does. */
  filter<Test extends Column>(condition: Test): Column<Type | null, Name, Uses | OperandUses<Test>> {
    return new Column(changeCall(this.node, 'filter', { filter: operand(condition) }));
  }

  /** Computes this function over a window, or with none over all rows. */
  over<Keys extends string = never>(window?: WindowSpec<Keys>): Column<Type, Name, Uses | Keys> {
    if (window !== undefined && !window?.spec) throw wrongArgument('a window, such as Window.partitionBy(...)', window);
    return new Column(changeCall(this.node, 'over', { over: window?.spec ?? { partitionBy: [], orderBy: [] } }));
  }

  /** NULLs first. */
  asc(): SortOrder<Uses> {
    return new SortOrder(operand(this), false, true);
  }

  ascNullsLast(): SortOrder<Uses> {
    return new SortOrder(operand(this), false, false);
  }

  /** NULLs last. */
  desc(): SortOrder<Uses> {
    return new SortOrder(operand(this), true, false);
  }

  descNullsFirst(): SortOrder<Uses> {
    return new SortOrder(operand(this), true, true);
  }

  /** `col('a') > 1` would otherwise be a quiet `false`. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') return '[object Column]';
    const reason =
      "JavaScript's operators do not work on a column. Use its methods, such as plus(), gt() and equalTo().";
    throw new RiffleError('INVALID_PARAMETER_VALUE', reason);
  }
}

/** The NULL that `when` gives until it has an `otherwise`. */
export type Unmatched = NullIfAny<null, never>;

const isFrame = (given: unknown): given is { readonly node: Syntax.Plan } =>
  typeof given === 'object' && given !== null && 'node' in given && Symbol.asyncIterator in given;

const unaliased = (node: Syntax.Expression): Syntax.Expression => (node.kind === 'Alias' ? node.child : node);

/** A column without its alias, or a value as a literal. */
export function operand(given: unknown): Syntax.Expression {
  if (given instanceof Column) return unaliased(given.node);
  if (given === undefined) throw wrongArgument('a column or a value', given, 'Write null for NULL.');
  if (given instanceof SortOrder)
    throw wrongArgument('a column or a value', given, 'Only sorting takes asc() and desc().');
  if (isFrame(given)) throw wrongArgument('a column or a value', given, 'For its one value, write frame.scalar().');
  return toLiteral(given);
}

const operate = (name: Syntax.Operator['name'], ...operands: unknown[]): Syntax.Expression =>
  operator(name, operands.map(operand));

/** Flat, so that a condition built in a long loop stays shallow. */
export const junction = (kind: 'And' | 'Or', terms: readonly Syntax.Expression[]): Syntax.Expression => ({
  kind,
  terms: ([] as Syntax.Expression[]).concat(...terms.map((term) => (term.kind === kind ? term.terms : term))),
});

function cast(node: Syntax.Expression, type: string, lenient: boolean): Syntax.Expression {
  if (node.kind === 'Alias') return { ...node, child: cast(node.child, type, lenient) };
  return { kind: 'Cast', child: node, type: parseDataType(requireText(type, "a type, such as 'int'")), lenient };
}

export function branch(condition: Column, result: unknown): Syntax.Case['branches'][number] {
  if (!(condition instanceof Column))
    throw wrongArgument('a column for the condition', condition, 'For SQL text, use expr().');
  return { when: operand(condition), result: operand(result) };
}

function openCase(node: Syntax.Expression, method: string): Syntax.Case {
  if (node.kind === 'Case' && !node.otherwise) return node;
  throw new RiffleError('INVALID_WHEN_USAGE', `${method}() can only follow when().`);
}

function changeCall(
  node: Syntax.Expression,
  method: 'over' | 'filter',
  change: Partial<Syntax.Call>,
): Syntax.Expression {
  if (node.kind === 'Alias') return { ...node, child: changeCall(node.child, method, change) };
  if (node.kind === 'Call' && !node[method]) return { ...node, ...change };
  const code = method === 'over' ? 'UNSUPPORTED_EXPR_FOR_WINDOW' : 'INVALID_PARAMETER_VALUE';
  throw new RiffleError(code, `${method}() goes once, directly after a function, as in sum('a').${method}(...).`);
}
