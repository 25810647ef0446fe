/** Hashes and checksums. Node's own modules are loaded when they are first needed. */
import { BIGINT, BINARY, containsType, type DataType, INT, STRING } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { defineScalar, typesOf } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { mismatch } from '../parameters.js';
import { murmur3 } from './murmur3.js';
import { type HashAlgorithm, hasher } from './values.js';
import { xxhash64 } from './xxhash64.js';

const digest = (algorithm: string, bytes: Uint8Array): string =>
  process.getBuiltinModule('node:crypto').hash(algorithm, bytes, 'hex');

const digesting = (names: string[], algorithm: string, is: string): ScalarFunction =>
  defineScalar({
    names,
    parameters: ['bytes'],
    summary: `The ${algorithm.toUpperCase()} digest, in hexadecimal.`,
    signatures: [{ args: [BINARY], returns: STRING }],
    canRaise: false,
    evaluate: (bytes: Uint8Array) => digest(algorithm, bytes),
    examples: { [`${names[0]}('abc')`]: is },
  });

function hashing<Hash extends number | bigint>(
  name: string,
  title: string,
  algorithm: HashAlgorithm<Hash>,
  [seed, returns]: [Hash, DataType],
  is: string,
): ScalarFunction {
  return defineScalar({
    names: [name],
    parameters: ['value', '...values'],
    summary: `The ${title} hash of the values, equal to Spark's.`,
    resolve(args) {
      if (args.some(({ type }) => containsType(type, ({ kind }) => kind === 'map'))) {
        throw mismatch('HASH_MAP_TYPE', `${name} does not take maps, whose entries have no fixed order.`);
      }
      return { args: typesOf({ args }), returns, nullable: false };
    },
    nullOnNull: false,
    canRaise: false,
    implement({ args }) {
      const hashers = args.map(({ type }) => hasher(algorithm, type));
      return (...values: Value[]) => {
        const hash = hashers.reduce((before, next, index) => next(values[index], before), seed);
        return typeof hash === 'bigint' ? BigInt.asIntN(64, hash) : hash;
      };
    },
    examples: { [`${name}('Spark', array(123), 2)`]: is },
  });
}

export const hashFunctions = [
  hashing('hash', '32-bit Murmur3', murmur3, [42, INT], '-1321691492'),
  hashing('xxhash64', '64-bit XXH64', xxhash64, [42n, BIGINT], '5602566077635097486'),
  digesting(['md5'], 'md5', '900150983cd24fb0d6963f7d28e17f72'),
  digesting(['sha1', 'sha'], 'sha1', 'a9993e364706816aba3e25717850c26c9cd0d89d'),
  defineScalar({
    names: ['sha2'],
    parameters: ['bytes', 'bits'],
    summary: 'The SHA-2 digest of 224, 256 (or 0), 384 or 512 bits, in hexadecimal; NULL for any other length.',
    signatures: [{ args: [BINARY, INT], returns: STRING }],
    nullable: true,
    canRaise: false,
    evaluate: (bytes: Uint8Array, bits: number) =>
      [0, 224, 256, 384, 512].includes(bits) ? digest(`sha${bits || 256}`, bytes) : null,
    examples: { "left(sha2('abc', 256), 16)": 'ba7816bf8f01cfea' },
  }),
  defineScalar({
    names: ['crc32'],
    parameters: ['bytes'],
    summary: 'The CRC-32 checksum.',
    signatures: [{ args: [BINARY], returns: BIGINT }],
    canRaise: false,
    evaluate: (bytes: Uint8Array) => BigInt(process.getBuiltinModule('node:zlib').crc32(bytes)),
    examples: { "crc32('abc')": '891568578' },
  }),
];
