import { keyText } from '../../../functions/user/key-codec.js';

/** An entry is three words that hold a string's characters, and then its number plus one. */
const ENTRY = 4;
const PACKED_CHARACTERS = 12;
const FIRST_ENTRIES = 256;

function hashOf(first: number, second: number, third: number): number {
  const mixed = Math.imul(first, 0x9e3779b1) ^ Math.imul(second, 0x85ebca6b) ^ Math.imul(third, 0xc2b2ae35);
  return Math.imul(mixed ^ (mixed >>> 15), 0x27d4eb2f);
}

/**
 * Numbers keys from 0, in the order that they first come. Short Latin-1 strings are packed into a table of their own,
 * where a look-up touches one cache line; a `Map` hashes each fresh string in a slow call and then follows pointers.
 */
export class KeyTable {
  keys: unknown[] = [];
  private entries = new Int32Array(FIRST_ENTRIES * ENTRY);
  private packedKeys = 0;
  private readonly primitives = new Map<unknown, number>();
  /** By their text, apart from the strings. */
  private readonly composites = new Map<unknown, number>();

  numberOf(key: unknown): number {
    if (typeof key === 'object') return this.numberIn(this.composites, keyText(key), key);
    if (typeof key !== 'string' || key.length > PACKED_CHARACTERS) return this.numberIn(this.primitives, key, key);
    let first = 0;
    let second = 0;
    let third = 0;
    let units = 0;
    for (let index = 0; index < key.length; index++) {
      // One more than the character, so that zeros are only padding.
      const unit = key.charCodeAt(index) + 1;
      units |= unit;
      third = (third << 8) | (second >>> 24);
      second = (second << 8) | (first >>> 24);
      first = (first << 8) | unit;
    }
    if (units > 255) return this.numberIn(this.primitives, key, key);
    const at = this.find(first, second, third);
    if (this.entries[at + 3] !== 0) return this.entries[at + 3] - 1;
    this.fill(at, first, second, third, this.keys.push(key));
    if (++this.packedKeys * 2 * ENTRY > this.entries.length) this.grow();
    return this.keys.length - 1;
  }

  clear(): void {
    this.keys = [];
    this.entries.fill(0);
    this.packedKeys = 0;
    this.primitives.clear();
    this.composites.clear();
  }

  private numberIn(map: Map<unknown, number>, identity: unknown, key: unknown): number {
    const known = map.get(identity);
    if (known !== undefined) return known;
    // A slice would keep alive the whole text that it was cut from.
    const kept = typeof key === 'string' ? [key[0], key.slice(1)].join('') : key;
    map.set(typeof key === 'string' ? kept : identity, this.keys.length);
    return this.keys.push(kept) - 1;
  }

  /** The entry that holds the words, or else the empty one where they belong. */
  private find(first: number, second: number, third: number): number {
    const { entries } = this;
    const mask = entries.length - 1;
    let at = (hashOf(first, second, third) >>> Math.clz32(mask)) & -ENTRY;
    while (
      entries[at + 3] !== 0 &&
      (entries[at] !== first || entries[at + 1] !== second || entries[at + 2] !== third)
    ) {
      at = (at + ENTRY) & mask;
    }
    return at;
  }

  private fill(at: number, first: number, second: number, third: number, count: number): void {
    const { entries } = this;
    entries[at] = first;
    entries[at + 1] = second;
    entries[at + 2] = third;
    entries[at + 3] = count;
  }

  private grow(): void {
    const old = this.entries;
    this.entries = new Int32Array(old.length * 2);
    for (let at = 0; at < old.length; at += ENTRY) {
      if (old[at + 3] === 0) continue;
      this.fill(this.find(old[at], old[at + 1], old[at + 2]), old[at], old[at + 1], old[at + 2], old[at + 3]);
    }
  }
}
