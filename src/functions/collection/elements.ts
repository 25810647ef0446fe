/** The types of what arrays and maps hold, and how they widen when two meet. */
import {
  arrayOf,
  containsType,
  type DataType,
  FLOAT,
  isIntegral,
  type MapType,
  type StructType,
} from '../../core/types.js';
import { tightestCommonType } from '../coercion.js';
import type { Argument } from '../definition.js';
import { mismatch, sqlType, unexpectedType } from '../parameters.js';

/** The type of the elements of an argument that has to be an array already. */
export function elementOf(name: string, args: readonly Argument[], index = 0): DataType {
  const { type } = args[index];
  if (type.kind !== 'array') throw unexpectedType(name, index, 'ARRAY', type);
  return type.element;
}

export function mapAt(name: string, args: readonly Argument[], index = 0): MapType {
  const { type } = args[index];
  if (type.kind !== 'map') throw unexpectedType(name, index, 'MAP', type);
  return type;
}

/** For `returns`, once the first argument has been cast to an array or a map. */
export const firstElement = ([type]: readonly DataType[]): DataType => (type.kind === 'array' ? type.element : type);
export const firstMap = ([type]: readonly DataType[]): MapType => type as MapType;

export const entryType = ({ key, value }: MapType): StructType => ({
  kind: 'struct',
  fields: [
    { name: 'key', type: key, nullable: false },
    { name: 'value', type: value, nullable: true },
  ],
});

/** Collection functions keep Spark's older rule, by which an integer beside a FLOAT becomes a FLOAT. */
export function widerElement(
  left: DataType,
  right: DataType,
  widen: (types: readonly DataType[]) => DataType | undefined = tightestCommonType,
): DataType | undefined {
  const both = [left, right];
  if (both.some(isIntegral) && both.some(({ kind }) => kind === 'float')) return FLOAT;
  if (left.kind !== 'array' || right.kind !== 'array') return widen(both);
  const element = widerElement(left.element, right.element, widen);
  return element && arrayOf(element);
}

/** The element type once the value at `index` has joined the array that is the first argument. */
export function elementWith(
  name: string,
  args: readonly Argument[],
  index: number,
  widen?: Parameters<typeof widerElement>[2],
): DataType {
  const [{ type }, value] = [args[0], args[index].type];
  const element = type.kind === 'array' ? widerElement(type.element, value, widen) : undefined;
  if (element) return element;
  const reason = `${name} needs an array and a value of its element type, not ${sqlType(type)} and ${sqlType(value)}.`;
  throw mismatch('ARRAY_FUNCTION_DIFF_TYPES', reason);
}

export function requireKeyType(type: DataType): DataType {
  if (!containsType(type, ({ kind }) => kind === 'map')) return type;
  throw mismatch('INVALID_MAP_KEY_TYPE', `The key of a map cannot be or hold a map, as ${sqlType(type)} does.`);
}

export function rejectUntypedNull(name: string, args: readonly Argument[]): void {
  if (args.some(({ type }) => type.kind === 'void')) {
    throw mismatch('NULL_TYPE', `${name} does not take a NULL that has no type. Cast it.`);
  }
}
