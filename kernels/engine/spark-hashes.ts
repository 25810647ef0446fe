// Spark's `hash` (Murmur3) and `xxhash64`, as `src/functions/hash` has them.

function murmurMix(hash: u32, word: u32): u32 {
  return rotl<u32>(hash ^ (rotl<u32>(word * 0xcc9e2d51, 15) * 0x1b873593), 13) * 5 + 0xe6546b64;
}

export function murmur3(address: usize, length: u32, seed: i64): i64 {
  let hash = u32(seed);
  let at: u32 = 0;
  for (; at + 4 <= length; at += 4) hash = murmurMix(hash, load<u32>(address + at));
  for (; at < length; at++) hash = murmurMix(hash, i32(load<i8>(address + at)));
  hash ^= length;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return i32(hash ^ (hash >> 16));
}

const P1: u64 = 0x9e3779b185ebca87;
const P2: u64 = 0xc2b2ae3d27d4eb4f;
const P3: u64 = 0x165667b19e3779f9;
const P4: u64 = 0x85ebca77c2b2ae63;
const P5: u64 = 0x27d4eb2f165667c5;

function round(lane: u64, word: u64): u64 {
  return rotl<u64>(lane + word * P2, 31) * P1;
}

function mergeLane(hash: u64, lane: u64): u64 {
  return (hash ^ round(0, lane)) * P1 + P4;
}

function hashStripes(address: usize, length: u32, seed: u64): u64 {
  let a = seed + P1 + P2;
  let b = seed + P2;
  let c = seed;
  let d = seed - P1;
  for (let stripe = address; stripe + 32 <= address + length; stripe += 32) {
    a = round(a, load<u64>(stripe));
    b = round(b, load<u64>(stripe, 8));
    c = round(c, load<u64>(stripe, 16));
    d = round(d, load<u64>(stripe, 24));
  }
  const sum = rotl<u64>(a, 1) + rotl<u64>(b, 7) + rotl<u64>(c, 12) + rotl<u64>(d, 18);
  return mergeLane(mergeLane(mergeLane(mergeLane(sum, a), b), c), d);
}

export function xxhash64(address: usize, length: u32, seed: u64): u64 {
  let hash = (length >= 32 ? hashStripes(address, length, seed) : seed + P5) + u64(length);
  let at = length & ~31;
  for (; at + 8 <= length; at += 8) hash = rotl<u64>(hash ^ round(0, load<u64>(address + at)), 27) * P1 + P4;
  for (; at + 4 <= length; at += 4) hash = rotl<u64>(hash ^ (u64(load<u32>(address + at)) * P1), 23) * P2 + P3;
  for (; at < length; at++) hash = rotl<u64>(hash ^ (u64(load<u8>(address + at)) * P5), 11) * P1;
  hash = (hash ^ (hash >> 33)) * P2;
  hash = (hash ^ (hash >> 29)) * P3;
  return hash ^ (hash >> 32);
}
