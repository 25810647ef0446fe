const SIZE = 624;
const SHIFT = 397;

/** MT19937, seeded as Spark seeds it for `uuid` and `shuffle`. */
export class MersenneTwister {
  private readonly state = new Int32Array(SIZE);
  private at = 0;

  constructor(seed: bigint) {
    const { state } = this;
    const key = [seed >> 32n, seed].map((half) => Number(BigInt.asIntN(32, half)));
    const spread = (index: number, factor: number): number =>
      Math.imul(state[index - 1] ^ (state[index - 1] >>> 30), factor);
    state[0] = 19650218;
    for (let index = 1; index < SIZE; index++) state[index] = spread(index, 1812433253) + index;
    for (let step = 0; step < 2 * SIZE - 1; step++) {
      const index = (step % (SIZE - 1)) + 1;
      if (step < SIZE) state[index] = (state[index] ^ spread(index, 1664525)) + key[step % 2] + (step % 2);
      else state[index] = (state[index] ^ spread(index, 1566083941)) - index;
      if (index === SIZE - 1) state[0] = state[index];
    }
    state[0] = 0x80000000;
  }

  /** An unsigned 32-bit integer. */
  nextWord(): number {
    const { state, at } = this;
    this.at = (at + 1) % SIZE;
    const joined = (state[at] & 0x80000000) | (state[this.at] & 0x7fffffff);
    state[at] = state[(at + SHIFT) % SIZE] ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    let word = state[at] ^ (state[at] >>> 11);
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }

  /** From 0 up to, but not including, the bound. */
  nextBelow(bound: number): number {
    if ((bound & -bound) === bound) return Math.floor((bound * (this.nextWord() >>> 1)) / 2 ** 31);
    for (;;) {
      const bits = this.nextWord() >>> 1;
      if (bits - (bits % bound) + bound <= 2 ** 31) return bits % bound;
    }
  }
}
