/** Seeded tables of every type, in the shapes that encoders treat differently. */
import * as T from '../../src/core/types.js';
import { integerLimits, type Value } from '../../src/core/values.js';

export type Random = (below: number) => number;

export function seeded(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * below);
  };
}

export const pick = <Item>(random: Random, items: readonly Item[]) => items[random(items.length)];
export const field = (name: string, type: T.DataType): T.Field => ({ name, type, nullable: true });
export const struct = (fields: Record<string, T.DataType>) =>
  T.structOf(Object.entries(fields).map(([name, type]) => field(name, type)));

export const SCALARS = [
  T.BOOLEAN,
  T.TINYINT,
  T.SMALLINT,
  T.INT,
  T.BIGINT,
  T.FLOAT,
  T.DOUBLE,
  T.decimal(7, 2),
  T.decimal(18, 4),
  T.decimal(38, 10),
  T.STRING,
  T.BINARY,
  T.DATE,
  T.TIMESTAMP,
  T.TIMESTAMP_NTZ,
];
export const NESTED = [
  T.arrayOf(T.INT),
  T.arrayOf(T.arrayOf(T.STRING)),
  T.mapOf(T.STRING, T.arrayOf(T.decimal(20, 2))),
  struct({ a: T.BOOLEAN, b: struct({ c: T.DOUBLE, d: T.arrayOf(struct({ e: T.BIGINT, f: T.BINARY })) }) }),
];

const FLOATS = [0, -0, Number.NaN, Infinity, -Infinity, 1.5];
const WORDS = ['', 'a', 'ab', 'é', '🚀', '\uffff', 'carefully final ', 'x'.repeat(70)];

function integerOf(random: Random, type: T.DataType): bigint {
  const [least, greatest] = integerLimits(type) as [bigint, bigint];
  // Other engines give the extremes of dates and times a meaning of their own.
  if (type.kind === 'time') return BigInt(random(86_400e6));
  if (type.kind === 'date') return BigInt(random(60_000) - 30_000);
  if (type.kind.startsWith('timestamp')) return BigInt(random(4e9) - 2e9) * 999_983n;
  if (random(50) === 0) return pick(random, [least, greatest]);
  return (BigInt(random(2e9) - 1e9) * greatest) / 10n ** 9n;
}

export function anyValue(random: Random, type: T.DataType): Value {
  const part = (of: T.DataType) => (random(5) === 0 ? null : anyValue(random, of));
  const some = <Item>(make: (index: number) => Item) => Array.from({ length: random(4) }, (_, index) => make(index));
  switch (type.kind) {
    case 'void':
      return null;
    case 'boolean':
      return random(2) === 1;
    case 'float':
    case 'double':
      return random(200) === 0 ? pick(random, FLOATS) : (random(2e6) - 1e6) / (type.kind === 'float' ? 8 : 7);
    case 'string':
      return some(() => pick(random, WORDS)).join('') + (random(2) ? random(1e6) : '');
    case 'binary':
      return Uint8Array.from(some(() => pick(random, [0, 1, 127, 128, 255])));
    case 'array':
      return some(() => part(type.element));
    case 'map':
      return some((index) => [`key${index}`, part(type.value)]);
    case 'struct':
      return type.fields.map((own) => part(own.type));
    case 'interval':
      return [random(30) - 9, random(99) - 9, BigInt(random(1e9))];
    default:
      return T.storageOf(type) === 'i32' ? Number(integerOf(random, type)) : integerOf(random, type);
  }
}

/** Few or many distinct values, with or without runs, and no, some or only NULLs. */
function anyColumn(random: Random, type: T.DataType, length: number): Value[] {
  const pool = Array.from({ length: pick(random, [1, 3, 40, 700, length]) }, () => anyValue(random, type));
  const nullPercent = pick(random, [0, 0, 0, 3, 3, 50, 90, 100]);
  const runLength = pick(random, [1, 1, 30]);
  let value: Value = null;
  return Array.from({ length }, (_, row) => {
    if (row === 0 || random(runLength) === 0) value = random(100) < nullPercent ? null : pick(random, pool);
    return value;
  });
}

/** The first column, `id`, numbers the rows. */
export function anyTable(random: Random, types: readonly T.DataType[], length: number) {
  const columns = types.map((type) => anyColumn(random, type, length));
  return {
    fields: [field('id', T.INT), ...types.map((type, index) => field(`c${index}`, type))],
    rows: Array.from({ length }, (_, row): Value[] => [row, ...columns.map((column) => column[row])]),
  };
}
