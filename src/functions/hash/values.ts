/** Which words or bytes Spark feeds to a hash algorithm for a value of each type. */
import { type DataType, storageOf } from '../../core/types.js';
import type { IntervalValue, MapValue, Value } from '../../core/values.js';

export interface HashAlgorithm<Hash> {
  int(value: number, seed: Hash): Hash;
  long(value: bigint, seed: Hash): Hash;
  bytes(value: Uint8Array, seed: Hash): Hash;
}

export type Hasher<Hash> = (value: Value, seed: Hash) => Hash;

const scratch = new DataView(new ArrayBuffer(8));

/** -0.0 hashes as 0.0, and every NaN alike. */
export function floatBits(value: number): number {
  scratch.setFloat32(0, value + 0);
  return Number.isNaN(value) ? 0x7fc00000 : scratch.getInt32(0);
}

export function doubleBits(value: number): bigint {
  scratch.setFloat64(0, value + 0);
  return Number.isNaN(value) ? 0x7ff8n << 48n : scratch.getBigInt64(0);
}

/** The shortest big-endian two's complement form. */
function signedBytes(value: bigint): Uint8Array {
  let length = 1;
  while (BigInt.asIntN(length * 8, value) !== value) length++;
  return Uint8Array.from({ length }, (_, index) =>
    Number(BigInt.asUintN(8, value >> BigInt((length - 1 - index) * 8))),
  );
}

/** A NULL, at any depth, leaves the seed as it is. */
export function hasher<Hash>(algorithm: HashAlgorithm<Hash>, type: DataType): Hasher<Hash> {
  const hash = presentValueHasher(algorithm, type) as Hasher<Hash>;
  return (value, seed) => (value === null ? seed : hash(value, seed));
}

function presentValueHasher<Hash>(algorithm: HashAlgorithm<Hash>, type: DataType): (value: never, seed: Hash) => Hash {
  const { int, long, bytes } = algorithm;
  switch (type.kind) {
    case 'boolean':
      return (value: boolean, seed) => int(Number(value), seed);
    case 'float':
      return (value: number, seed) => int(floatBits(value), seed);
    case 'double':
      return (value: number, seed) => long(doubleBits(value), seed);
    case 'string':
      return (value: string, seed) => bytes(Buffer.from(value), seed);
    case 'binary':
      return bytes;
    case 'time':
      return (micros: bigint, seed) => long(micros * 1000n, seed);
    case 'interval':
      return ([months, , micros]: IntervalValue, seed) => int(months, long(micros, seed));
    case 'array': {
      const element = hasher(algorithm, type.element);
      return (items: Value[], seed) => items.reduce<Hash>((hash, item) => element(item, hash), seed);
    }
    case 'map': {
      const [key, value] = [hasher(algorithm, type.key), hasher(algorithm, type.value)];
      return (map: MapValue, seed) => map.reduce((hash, entry) => value(entry[1], key(entry[0], hash)), seed);
    }
    case 'struct': {
      const fields = type.fields.map((field) => hasher(algorithm, field.type));
      return (items: Value[], seed) => fields.reduce((hash, field, index) => field(items[index], hash), seed);
    }
    default:
      if (storageOf(type) === 'i128') return (value: bigint, seed) => bytes(signedBytes(value), seed);
      return storageOf(type) === 'i64' ? long : int;
  }
}
