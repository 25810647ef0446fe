/**
 * How types travel through a chain. A column is made before its frame is known, so its `Type` may hold the markers
 * below, which `Resolve` replaces once a frame takes the column. Whatever cannot be known is `unknown`.
 */
import type { Column } from './column.js';

/** The type of the frame's column of this name. */
export interface Ref<Name extends string> {
  readonly '~ref': Name;
}
/** A number if the operands are numbers. Dates and intervals have arithmetic of their own. */
export interface Arithmetic<Operands> {
  readonly '~arithmetic': Operands;
}
/** `Result`, or NULL if one of the operands can be. */
export interface NullIfAny<Operands, Result> {
  readonly '~nullIfAny': [Operands, Result];
}
export interface Present<Type> {
  readonly '~present': Type;
}
export interface ListOf<Element> {
  readonly '~list': Element;
}
/** An element of an array, or a value of a map. */
export interface ItemOf<Collection> {
  readonly '~item': Collection;
}
export interface FieldOf<Struct, Name extends string> {
  readonly '~field': [Struct, Name];
}

type NullOf<Type> = null extends Type ? null : never;
type Numeric<Type> = [Type] extends [number | null] ? number | NullOf<Type> : unknown;
type Item<Type> = Type extends readonly (infer Element)[]
  ? Element
  : Type extends ReadonlyMap<unknown, infer Value>
    ? Value
    : Type extends null
      ? null
      : unknown;

/** The type at a name such as `a`, `struct.a` or `table.a`. */
export type Lookup<Row, Name extends string> = Name extends keyof Row
  ? Row[Name]
  : Name extends `${infer First}.${infer Rest}`
    ? First extends keyof Row
      ? Lookup<NonNullable<Row[First]>, Rest> | NullOf<Row[First]>
      : unknown
    : unknown;

export type Resolve<Type, Row> =
  Type extends Ref<infer Name>
    ? Lookup<Row, Name>
    : Type extends Arithmetic<infer Operands>
      ? Numeric<Resolve<Operands, Row>>
      : Type extends NullIfAny<infer Operands, infer Result>
        ? Result | NullOf<Resolve<Operands, Row>>
        : Type extends Present<infer Inner>
          ? Exclude<Resolve<Inner, Row>, null>
          : Type extends ListOf<infer Element>
            ? Resolve<Element, Row>[]
            : Type extends ItemOf<infer Collection>
              ? Item<Resolve<Collection, Row>>
              : Type extends FieldOf<infer Struct, infer Name>
                ? Lookup<{ struct: Resolve<Struct, Row> }, `struct.${Name}`>
                : Type;

/** What a JavaScript value is when it comes back out, with `values: 'plain'`. */
export type Plain<Value> = Value extends undefined | null
  ? null
  : Value extends number | bigint
    ? number
    : Value extends string
      ? string
      : Value extends boolean
        ? boolean
        : Value extends Date
          ? Date
          : Value extends Uint8Array
            ? Uint8Array
            : Value extends readonly (infer Element)[]
              ? Plain<Element>[]
              : Value extends ReadonlyMap<unknown, unknown>
                ? unknown
                : Value extends object
                  ? PlainRow<Value>
                  : unknown;

type AnyKey<Row> = Row extends unknown ? keyof Row & string : never;
type At<Row, Key> = Row extends unknown ? (Key extends keyof Row ? Row[Key] : null) : never;

/** One row type for objects of several shapes: a key that some lack is NULL there. */
export type PlainRow<Row> = Flat<{ [Key in AnyKey<Row>]: Plain<At<Row, Key>> }>;

/** Makes editors and errors show the columns, not how they were derived. */
export type Flat<Row> = Row extends unknown ? { [Key in keyof Row]: Row[Key] } : never;

/** A JavaScript value that can stand in a query. */
export type Constant = null | boolean | number | bigint | string | object;
/** Where a string is text. */
export type Operand = Column | Constant;
/** Where a string names a column. */
export type ColumnOrName<Names extends string = string> = Column<unknown, string, Names> | Names;

export type OperandType<Given> = Given extends Column<infer Type> ? Type : Plain<Given>;
export type OperandUses<Given> = Given extends Column<unknown, string, infer Uses> ? Uses : never;
export type TypeOf<Given> = Given extends string ? Ref<Given> : OperandType<Given>;
export type UsesOf<Given> = Given extends string ? Given : OperandUses<Given>;

/** The name that selecting `Path` gives its column. */
export type LastPart<Path extends string> = Path extends `\`${infer Quoted}\``
  ? Quoted extends `${string}\`${string}`
    ? string
    : Quoted
  : Path extends `${string}.${infer Rest}`
    ? Rest extends '*'
      ? string
      : LastPart<Rest>
    : Path;

/** The JavaScript type of a SQL type's values. */
export type TypeNamed<Sql extends string> =
  Lowercase<Sql> extends
    | 'tinyint'
    | 'smallint'
    | 'int'
    | 'integer'
    | 'bigint'
    | 'long'
    | 'float'
    | 'double'
    | `decimal${string}`
    ? number
    : Lowercase<Sql> extends 'string'
      ? string
      : Lowercase<Sql> extends 'boolean'
        ? boolean
        : Lowercase<Sql> extends 'date' | `timestamp${string}`
          ? Date
          : Lowercase<Sql> extends 'binary'
            ? Uint8Array
            : unknown;
