/** Murmur3 (x86, 32 bits) as Spark has it. */

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

function mix(hash: number, word: number): number {
  const scrambled = Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate(hash ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

function finish(mixed: number, length: number): number {
  let hash = mixed ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export const murmur3 = {
  int: (value: number, seed: number): number => finish(mix(seed, value), 4),
  long: (value: bigint, seed: number): number =>
    finish(mix(mix(seed, Number(BigInt.asIntN(32, value))), Number(BigInt.asIntN(32, value >> 32n))), 8),
  /** Unlike the standard algorithm, Spark mixes each trailing byte as a signed word of its own. */
  bytes(bytes: Uint8Array, seed: number): number {
    let hash = seed;
    let at = 0;
    for (; at + 4 <= bytes.length; at += 4) {
      hash = mix(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    }
    for (; at < bytes.length; at++) hash = mix(hash, (bytes[at] << 24) >> 24);
    return finish(hash, bytes.length);
  },
};
