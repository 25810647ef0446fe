/** The kernel's codecs, against libraries. */
import { decompressLz4Raw } from 'hyparquet-compressors';
import { snappyUncompress } from 'hysnappy';
import { expect, test } from 'vitest';
import { Arena } from '../../src/core/memory/heap.js';
import { compressor } from '../../src/formats/codecs/compress.js';
import { Damage } from '../../src/formats/codecs/damage.js';
import { type Codec, decompressor } from '../../src/formats/codecs/decompress.js';
import { loadZstd } from '../../src/formats/codecs/zstd.js';
import { pick, type Random, seeded } from './columnar-data.js';
import { heap } from './columnar-files.js';

const GUARD = Buffer.alloc(256, 0xa5);

/** Stretches of noise, skewed bytes, runs, eight-byte numbers and repeats of what came before. */
function anyBytes(random: Random, length: number) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const [shape, range, distance] = [random(5), pick(random, [2, 9, 256]), 1 + random(pick(random, [20, at]))];
    for (const end = Math.min(length, at + 1 + random(pick(random, [9, 300, length]))); at < end; at++) {
      if (shape === 0) bytes[at] = random(range);
      else if (shape === 1) bytes[at] = random(1 + random(1 + random(range)));
      else if (shape === 2) bytes[at] = range;
      else if (shape === 3) bytes[at] = at % 8 < 1 + (distance % 4) ? random(range) : 0;
      else bytes[at] = random(40) ? bytes[Math.max(0, at - distance)] : random(256);
    }
  }
  return bytes;
}

async function inArena<Result>(use: (arena: Arena) => Promise<Result>) {
  const arena = new Arena(heap);
  return use(arena).finally(() => arena.release());
}

const decompress = (codec: Codec, stored: Uint8Array, length: number) =>
  inArena(async (arena) => {
    const [source, target] = [arena.copyIn(stored), arena.allocate(length + 64 + GUARD.length)];
    heap.u8.set(GUARD, target + length + 64);
    try {
      decompressor(codec, heap)(source, stored.length, target, length);
    } finally {
      expect(GUARD.compare(heap.u8, target + length + 64, target + length + 64 + GUARD.length)).toBe(0);
    }
    return Buffer.from(heap.u8.subarray(target, target + length));
  });

async function compress(codec: 'snappy' | 'lz4' | 'zstd', bytes: Buffer, random: Random) {
  if (codec === 'zstd') return (await loadZstd()).compress(bytes, pick(random, [-3, 1, 3, 7, 13]));
  return inArena(async (arena) => new Uint8Array((await compressor(codec))(arena)(arena.copyIn(bytes), bytes.length)));
}

const LIBRARIES = { snappy: snappyUncompress, lz4: decompressLz4Raw, zstd: undefined };
const CODECS = ['snappy', 'lz4', 'zstd'] as const;
const rounds = Number(process.env.FUZZ_ROUNDS ?? 300);

test.each(CODECS)('%s gives back what was compressed', async (codec) => {
  const random = seeded(1);
  for (let round = 0; round < rounds / 5; round++) {
    const bytes = anyBytes(random, 1 + random(pick(random, [30, 1000, 20_000, 20_000, 400_000])));
    const stored = await compress(codec, bytes, random);
    expect(bytes.equals(await decompress(codec, stored, bytes.length))).toBe(true);
    const library = LIBRARIES[codec];
    if (library) expect(bytes.equals(library(stored, bytes.length))).toBe(true);
  }
});

test.each(CODECS)('altered %s data is refused, or stays within its target', async (codec) => {
  const random = seeded(2);
  let refused = 0;
  for (let round = 0; round < rounds; round++) {
    const bytes = anyBytes(random, 1 + random(3000));
    const stored = await compress(codec, bytes, random);
    stored[random(random(2) ? stored.length : Math.min(60, stored.length))] = random(256);
    await decompress(codec, stored, bytes.length).catch((error) => {
      if (!(error instanceof Damage)) throw error;
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(rounds / 10);
});
