const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

const swapBytes = (word: number): number => (rotate(word, 8) & 0x00ff00ff) | (rotate(word, 24) & 0xff00ff00);

/** MurmurHash3 of the eight bytes of a long, high byte first. */
function hashLong(value: bigint, seed: number): number {
  let hash = seed;
  for (const half of [value >> 32n, value]) {
    const block = swapBytes(Number(BigInt.asIntN(32, half)));
    hash ^= Math.imul(rotate(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);
    hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  hash ^= 8;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

const SCALA_ARRAY_SEED = 0x3c074a61;

/** Gives the same numbers as Spark's generator for the same seed. The 64-bit state is held as two halves. */
export class XorShift {
  private low: number;
  private high: number;
  private spareGaussian: number | undefined;

  constructor(seed: bigint) {
    this.low = hashLong(seed, SCALA_ARRAY_SEED);
    this.high = hashLong(seed, this.low);
  }

  /** A signed 32-bit integer. */
  nextInt(): number {
    let { low, high } = this;
    high ^= (high << 21) | (low >>> 11);
    low ^= low << 21;
    low ^= high >>> 3;
    this.high = high ^ ((high << 4) | (low >>> 28));
    this.low = low ^ (low << 4);
    return this.low;
  }

  /** From 0 up to, but not including, 1. */
  nextDouble(): number {
    return ((this.nextInt() & 0x3ffffff) * 2 ** 27 + (this.nextInt() & 0x7ffffff)) / 2 ** 53;
  }

  /** By the polar method, which makes two at a time. */
  nextGaussian(): number {
    const spare = this.spareGaussian;
    this.spareGaussian = undefined;
    if (spare !== undefined) return spare;
    for (;;) {
      const x = 2 * this.nextDouble() - 1;
      const y = 2 * this.nextDouble() - 1;
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(square)) / square);
      this.spareGaussian = y * factor;
      return x * factor;
    }
  }
}
