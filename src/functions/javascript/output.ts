/** SQL values as JavaScript sees them. */
import { type Batch, type Vector, vectorReader } from '../../core/batch.js';
import { decimalText, decimalToDouble } from '../../core/decimals.js';
import { quoteName, RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { dateText, timestampText } from '../../core/time/print.js';
import type { DataType, Field } from '../../core/types.js';
import { type MapValue, powerOfTen, type Value } from '../../core/values.js';
import { castText, resultText } from '../text/index.js';

export type ValueMode = 'plain' | 'exact' | 'text';

export interface RowOptions {
  /** Rows as arrays rather than objects. */
  readonly arrays?: boolean;
  /** `plain` is fit for `JSON.stringify`, `exact` loses no digit, and `text` is what `spark-sql` prints. */
  readonly values?: ValueMode;
}

type Convert = (value: Value) => unknown;

const MOST_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const DAY_MILLISECONDS = 86_400_000;

function tooLarge(column: string, text: string, target: string): never {
  const reason = `${text} in column ${quoteName(column)} does not fit a JavaScript ${target}. Pass values: 'exact' to get it whole.`;
  throw new RiffleError('VALUE_NOT_REPRESENTABLE', reason);
}

/** A repeated name gets a number, since an object would keep only the last. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  const seen = new Set<string>();
  return names.map((name) => {
    if (seen.size < seen.add(name).size) return name;
    let count = 2;
    while (taken.has(`${name}_${count}`)) count++;
    taken.add(`${name}_${count}`);
    return `${name}_${count}`;
  });
}

function mapToJSON(this: Map<unknown, unknown>): unknown {
  return [...this.keys()].every((key) => typeof key !== 'object') ? Object.fromEntries(this) : [...this];
}

function isoText(micros: bigint): string {
  const [whole, fraction = ''] = timestampText(micros).replace(' ', 'T').split('.');
  return `${whole}.${fraction.padEnd(6, '0')}`;
}

export function converter(type: DataType, mode: ValueMode, column: string, context: QueryContext): Convert {
  if (mode === 'text') return resultText(type, context);
  const convert = presentConverter(type, mode, column, context);
  return convert ? (value) => (value === null ? null : convert(value)) : (value) => value;
}

function presentConverter(type: DataType, mode: ValueMode, column: string, context: QueryContext): Convert | undefined {
  const exact = mode === 'exact';
  const part = (inner: DataType): Convert => converter(inner, mode, column, context);
  const dateAt = (milliseconds: number, value: Value): Date => {
    const date = new Date(milliseconds);
    return Number.isNaN(date.getTime()) ? tooLarge(column, castText(type, context)(value), 'Date') : date;
  };
  switch (type.kind) {
    case 'bigint':
      return exact
        ? undefined
        : (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : tooLarge(column, String(value), 'number'));
    case 'decimal': {
      const text = (value: Value): string => decimalText(value as bigint, type.scale);
      const most = MOST_SAFE * powerOfTen(type.scale);
      if (exact) return text;
      return (value) =>
        (value as bigint) > most || (value as bigint) < -most
          ? tooLarge(column, text(value), 'number')
          : decimalToDouble(value as bigint, type.scale);
    }
    case 'date':
      return exact
        ? (value) => dateText(value as number)
        : (value) => dateAt((value as number) * DAY_MILLISECONDS, value);
    case 'timestamp':
    case 'timestamp_ntz':
      if (exact) return (value) => `${isoText(value as bigint)}${type.kind === 'timestamp' ? 'Z' : ''}`;
      return (value) => dateAt(Number((value as bigint) / 1000n) - Number((value as bigint) % 1000n < 0n), value);
    case 'time':
    case 'yearMonth':
    case 'dayTime':
    case 'interval':
      return castText(type, context);
    case 'binary':
      return (value) => new Uint8Array(value as Uint8Array);
    case 'array': {
      const element = part(type.element);
      return (value) => (value as Value[]).map((item) => element(item));
    }
    case 'map': {
      const [key, item] = [part(type.key), part(type.value)];
      return (value) =>
        Object.defineProperty(new Map((value as MapValue).map((entry) => [key(entry[0]), item(entry[1])])), 'toJSON', {
          value: mapToJSON,
        });
    }
    case 'struct': {
      const names = uniqueNames(type.fields.map(({ name }) => name));
      const parts = type.fields.map((field) => part(field.type));
      return (value) => Object.fromEntries(names.map((name, at) => [name, parts[at]((value as Value[])[at])]));
    }
    default:
      return undefined;
  }
}

/** Reads a BIGINT by its halves, which makes no bigint. */
function wholeNumberReader({ values, nulls }: Vector, exactly: (row: number) => unknown): (row: number) => unknown {
  const halves = new Int32Array(values.buffer, values.byteOffset, values.length * 2);
  return (row) => {
    if (nulls?.[row]) return null;
    const value = halves[row * 2 + 1] * 2 ** 32 + (halves[row * 2] >>> 0);
    return Number.isSafeInteger(value) ? value : exactly(row);
  };
}

/** A function that appends a batch's rows to a list. */
export function rowMaker(
  fields: readonly Field[],
  context: QueryContext,
  { arrays = false, values = 'plain' }: RowOptions,
): (batch: Batch, rows: unknown[]) => unknown[] {
  if (!['plain', 'exact', 'text'].includes(values)) {
    throw new RiffleError('INVALID_PARAMETER_VALUE', `values must be 'plain', 'exact' or 'text', not '${values}'.`);
  }
  const converters = fields.map(({ name, type }) => converter(type, values, name, context));
  const keys = arrays ? fields.map((_, at) => at) : uniqueNames(fields.map(({ name }) => name));
  // Copying a template gives every row one shape, and makes `__proto__` a plain property.
  const template = Object.fromEntries(keys.map((key) => [key, null]));
  const blank = keys.map(() => null);
  return ({ rowCount, columns }, rows) => {
    const first = rows.length;
    for (let row = 0; row < rowCount; row++) rows.push(arrays ? blank.slice() : { ...template });
    columns.forEach((vector, at) => {
      const { type } = fields[at];
      const [stored, convert, key] = [vectorReader(vector, type), converters[at], keys[at]];
      const general = (row: number): unknown => convert(stored(row));
      const read = type.kind === 'bigint' && values === 'plain' ? wholeNumberReader(vector, general) : general;
      for (let row = 0; row < rowCount; row++) (rows[first + row] as Record<string | number, unknown>)[key] = read(row);
    });
    return rows;
  };
}
