/** XXH64. Results are unsigned. V8 keeps arithmetic in machine words where `asUintN` wraps it directly. */

const P1 = 0x9e3779b185ebca87n;
const P2 = 0xc2b2ae3d27d4eb4fn;
const P3 = 0x165667b19e3779f9n;
const P4 = 0x85ebca77c2b2ae63n;
const P5 = 0x27d4eb2f165667c5n;

const add = (left: bigint, right: bigint): bigint => BigInt.asUintN(64, left + right);
const times = (left: bigint, right: bigint): bigint => BigInt.asUintN(64, left * right);
const rotate = (value: bigint, bits: bigint): bigint => BigInt.asUintN(64, value << bits) | (value >> (64n - bits));
const round = (lane: bigint, word: bigint): bigint => times(rotate(add(lane, times(word, P2)), 31n), P1);
const mixLong = (hash: bigint, word: bigint): bigint => add(times(rotate(hash ^ round(0n, word), 27n), P1), P4);
const mixInt = (hash: bigint, word: number): bigint => add(times(rotate(hash ^ times(BigInt(word), P1), 23n), P2), P3);

function finish(mixed: bigint): bigint {
  const once = times(mixed ^ (mixed >> 33n), P2);
  const twice = times(once ^ (once >> 29n), P3);
  return twice ^ (twice >> 32n);
}

function hashStripes(view: DataView, seed: bigint): bigint {
  const lanes = [add(seed, P1 + P2), add(seed, P2), seed, add(seed, -P1)];
  for (let at = 0; at + 32 <= view.byteLength; at += 32) {
    for (let lane = 0; lane < 4; lane++) lanes[lane] = round(lanes[lane], view.getBigUint64(at + lane * 8, true));
  }
  const sum = add(rotate(lanes[0], 1n) + rotate(lanes[1], 7n), rotate(lanes[2], 12n) + rotate(lanes[3], 18n));
  return lanes.reduce((hash, lane) => add(times(hash ^ round(0n, lane), P1), P4), sum);
}

export const xxhash64 = {
  int: (value: number, seed: bigint): bigint => finish(mixInt(add(seed, P5 + 4n), value >>> 0)),
  long: (value: bigint, seed: bigint): bigint => finish(mixLong(add(seed, P5 + 8n), BigInt.asUintN(64, value))),
  bytes(bytes: Uint8Array, seed: bigint): bigint {
    const { length } = bytes;
    const view = new DataView(bytes.buffer, bytes.byteOffset, length);
    let hash = add(length >= 32 ? hashStripes(view, seed) : seed + P5, BigInt(length));
    let at = length & ~31;
    for (; at + 8 <= length; at += 8) hash = mixLong(hash, view.getBigUint64(at, true));
    for (; at + 4 <= length; at += 4) hash = mixInt(hash, view.getUint32(at, true));
    for (; at < length; at++) hash = times(rotate(hash ^ times(BigInt(bytes[at]), P5), 11n), P1);
    return finish(hash);
  },
};
