/** The row types of derived frames. Each is flattened to a plain object type, so a long chain stays shallow. */
import type { Column } from '../column/column.js';
import type { Flat, LastPart, Lookup, Resolve, UsesOf } from '../column/types.js';

/** The rows of SQL text and of files, whose columns only running can tell. */
export type UntypedRow = Record<string, unknown>;

export type KeysOf<Row> = keyof Row & string;

/** What may name a column of `Row`. A qualified or quoted name is checked when the query runs. */
export type NamesOf<Row> = KeysOf<Row> | '*' | `${string}.${string}` | `\`${string}`;

/** `Omit` that keeps the known columns of a row that also has unknown ones. */
export type Without<Row, Names> = {
  [Key in keyof Row as Key extends Names ? (string extends Key ? Key : never) : Key]: Row[Key];
};

type NameOf<Item> = Item extends string ? LastPart<Item> : Item extends Column<unknown, infer Name> ? Name : never;

type ValueOf<Item, Row> = Item extends string
  ? Lookup<Row, Item>
  : Item extends Column<infer Type>
    ? Resolve<Type, Row>
    : never;

type KnownName<Item> = Item extends unknown
  ? string extends NameOf<Item>
    ? never
    : Exclude<NameOf<Item>, '*'>
  : never;

/** The columns that `Items`, a union, make from `Row`. One whose name is not known opens the row to any name. */
export type Selected<Row, Items> = Flat<
  { [Item in Items as KnownName<Item>]: ValueOf<Item, Row> } & (string extends NameOf<Items>
    ? UntypedRow
    : '*' extends NameOf<Items>
      ? Row
      : unknown)
>;

/** `Row` with the columns of `Changes` replaced or added. */
export type Changed<Row, Changes> = string extends keyof Changes
  ? UntypedRow
  : Flat<Without<Row, keyof Changes> & Changes>;

export type Computed<Row, Columns> = { -readonly [Name in keyof Columns]: ValueOf<Columns[Name], Row> };

export type Renamed<Row, Renames> = string extends keyof Renames
  ? UntypedRow
  : Flat<{ [Key in keyof Row as Key extends keyof Renames ? Renames[Key] & string : Key]: Row[Key] }>;

/** `frame.col(name)` drops one of two namesakes, so its name stays. */
export type Dropped<Row, Items> = Flat<Without<Row, UsesOf<Items>>>;

export type Nullable<Row> = { [Key in keyof Row]: Row[Key] | null };

export type Required<Row, Names> = Flat<{ [Key in keyof Row]: Key extends Names ? Exclude<Row[Key], null> : Row[Key] }>;

/** Spark's spellings. */
export type JoinType = 'inner' | 'cross' | LeftJoin | RightJoin | FullJoin | FilteringJoin;
type LeftJoin = 'left' | 'left_outer' | 'leftouter';
type RightJoin = 'right' | 'right_outer' | 'rightouter';
type FullJoin = 'full' | 'full_outer' | 'fullouter' | 'outer';
type FilteringJoin = 'semi' | 'left_semi' | 'leftsemi' | 'anti' | 'left_anti' | 'leftanti';

type Both<Left, Right> = string extends keyof Left | keyof Right
  ? UntypedRow
  : Flat<
      Without<Left, keyof Right> &
        Without<Right, keyof Left> & { [Key in keyof Left & keyof Right]: Left[Key] | Right[Key] }
    >;

/** The columns named in `Using` appear once, and a missing side does not make them NULL. */
type Padded<Row, Using> = { [Key in keyof Row]: Key extends Using ? Row[Key] : Row[Key] | null };

export type Joined<Left, Right, How, Using = never> = How extends FilteringJoin
  ? Left
  : Both<
      How extends RightJoin | FullJoin ? Padded<Left, Using> : Left,
      How extends LeftJoin | FullJoin ? Padded<Right, Using> : Right
    >;

/** The columns of `Left`, with the values of their namesakes. */
export type Stacked<Left, Right> = Flat<{
  [Key in keyof Left]: Left[Key] | (Key extends keyof Right ? Right[Key] : Right[keyof Right]);
}>;

export type StackedByName<Left, Right> = Both<Padded<Left, keyof Right>, Padded<Right, keyof Left>>;

export type Unpivoted<Row, Ids, Values, Variable extends string, Value extends string> = Flat<
  Selected<Row, Ids> &
    Record<Variable, string> &
    Record<Value, Values extends readonly (infer Item)[] ? ValueOf<Item, Row> : unknown>
>;
