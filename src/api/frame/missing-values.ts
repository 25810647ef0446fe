/** `frame.na`: what to do about NULL and NaN. */
import type * as Syntax from '../../logical/syntax/index.js';
import { isPlainObject, requireCount, requireNames, wrongArgument } from '../column/arguments.js';
import { operand } from '../column/column.js';
import type { DataFrame } from './data-frame.js';
import type { KeysOf, Required } from './row-types.js';

type Filler = number | bigint | string | boolean;

export interface DropOptions<Names extends string> {
  /** Whether a row goes if any of the columns is missing, which is the default, or only if all are. */
  readonly how?: 'any' | 'all';
  /** Instead of `how`: keeps the rows that have at least this many values. */
  readonly atLeast?: number;
  /** By default, all. */
  readonly columns?: readonly Names[];
}

const isFiller = (given: unknown): given is Filler => ['number', 'bigint', 'string', 'boolean'].includes(typeof given);

export class MissingValues<out Row> {
  /** @internal */
  constructor(private readonly frame: DataFrame<Row>) {}

  /** Fills each named column with its value, cast to the column's type. */
  fill<const Names extends KeysOf<Row>>(
    values: { readonly [Name in Names]: Filler | Date },
  ): DataFrame<Required<Row, Names>>;
  /** Fills the columns that hold the value's kind: numbers, text or booleans. */
  fill(value: Filler, columns?: readonly KeysOf<Row>[]): DataFrame<Row>;
  fill(given: unknown, columns?: readonly string[]): unknown {
    const child = this.frame.node;
    if (isPlainObject(given)) {
      const fills = Object.entries(given).map(([column, value]) => ({ column, value: operand(value) }));
      return this.frame.derive({ kind: 'FillNulls', fills, byType: false, child });
    }
    if (!isFiller(given)) throw wrongArgument('a number, a string, a boolean, or an object of them by column', given);
    const value = operand(given);
    const fills = columns ? requireNames(columns).map((column) => ({ column, value })) : [{ value }];
    return this.frame.derive({ kind: 'FillNulls', fills, byType: true, child });
  }

  /** Drops the rows that lack a value in any of these columns, or in any column at all. */
  drop<const Names extends KeysOf<Row> = KeysOf<Row>>(columns?: readonly Names[]): DataFrame<Required<Row, Names>>;
  drop(options: 'any' | 'all' | DropOptions<KeysOf<Row>>): DataFrame<Row>;
  drop(given: unknown = {}): unknown {
    const options = Array.isArray(given) ? { columns: given } : typeof given === 'string' ? { how: given } : given;
    const {
      how = 'any',
      atLeast,
      columns,
      ...others
    } = (isPlainObject(options) ? options : { options }) as Record<string, unknown>;
    if (Object.keys(others).length > 0) throw wrongArgument('column names, or { how, atLeast, columns }', given);
    if (how !== 'any' && how !== 'all') throw wrongArgument("'any' or 'all'", how, 'Column names go in an array.');
    return this.frame.derive({
      kind: 'DropNulls',
      atLeast: atLeast === undefined ? (how === 'any' ? 'all' : 1) : requireCount(atLeast, 0, 'atLeast'),
      columns: columns === undefined ? undefined : requireNames(columns),
      child: this.frame.node,
    });
  }

  /**
   * Replaces values in the columns that hold their kind. An object replaces text, and a `Map` any values:
   * `replace({ 'n/a': null })`, `replace(new Map([[-1, 0]]), ['age'])`.
   */
  replace<To extends Filler | null>(
    replacements: Readonly<Record<string, To>> | ReadonlyMap<Filler, To>,
    columns?: readonly KeysOf<Row>[],
  ): DataFrame<null extends To ? { [Key in keyof Row]: Row[Key] | null } : Row> {
    const pairs =
      replacements instanceof Map ? [...replacements] : isPlainObject(replacements) && Object.entries(replacements);
    if (!pairs) throw wrongArgument('an object or a Map from old values to new', replacements);
    return this.frame.derive({
      kind: 'Replace',
      replacements: pairs.map(replacement),
      columns: columns && requireNames(columns),
      child: this.frame.node,
    });
  }
}

function replacement([from, to]: readonly unknown[]): Syntax.Replace['replacements'][number] {
  const kindOf = (value: unknown): string => (typeof value === 'bigint' ? 'number' : typeof value);
  if (!isFiller(from))
    throw wrongArgument('a number, a string or a boolean to replace', from, 'For NULL, use na.fill().');
  if (to !== null && kindOf(to) !== kindOf(from)) {
    const hint = typeof from === 'string' ? "An object's keys are strings: to replace numbers, pass a Map." : '';
    throw wrongArgument(`a ${kindOf(from)} or null in place of a ${kindOf(from)}`, to, hint);
  }
  return { from: operand(from), to: operand(to) };
}
