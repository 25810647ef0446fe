/** One sorted dictionary for a string column of which every chunk is coded, so that the engine can work on codes. */
import { vectorOf } from '../../core/batch.js';
import { bytesOf, sharedCopy } from '../../core/memory/copy.js';
import { Arena, Heap } from '../../core/memory/heap.js';
import type { SortedStrings } from '../../core/source.js';
import { BINARY } from '../../core/types.js';
import { Damage } from '../codecs/damage.js';
import type { ByteSource, FileRef } from '../format.js';
import { isUrl, withFile } from '../places/open.js';
import type { Chunk } from './footer.js';
import { ChunkReader } from './read/chunk-reader.js';
import type { Leaf } from './schema.js';

export interface StoredColumn {
  readonly file: FileRef;
  readonly leaf: Leaf;
  readonly chunks: readonly Chunk[];
}

/** The calling thread reads the dictionaries while the workers wait, so these bound its work. */
const MOST_CHUNKS = 2048;
const MOST_BYTES = 1 << 20;
const MOST_ENTRIES = 1 << 17;
/** Beyond this many entries, each must serve `LEAST_USES` rows on average. */
const FEW_ENTRIES = 1024;
const LEAST_USES = 16;

let heap: Heap | undefined;

/** As Latin-1, in which strings sort by their bytes. Undefined if there are more than `most`. */
async function entriesOf(source: ByteSource, leaf: Leaf, chunk: Chunk, most: number): Promise<string[] | undefined> {
  heap ??= new Heap();
  const arena = new Arena(heap);
  try {
    const entries = await new ChunkReader(source, arena, leaf, {
      ...chunk,
      bytes: chunk.dictionaryBytes,
    }).dictionaryAlone();
    if (!entries || entries.count > most) return undefined;
    const { u8, i32 } = heap;
    const [starts, ends] = [entries.values >> 2, entries.ends >> 2];
    return Array.from({ length: entries.count }, (_, index) =>
      u8.toString('latin1', i32[starts + index], i32[ends + index]),
    );
  } catch (error) {
    // It is for the scan to report, if it comes to this chunk.
    if (error instanceof Damage) return undefined;
    throw error;
  } finally {
    arena.release();
  }
}

const hasValues = ({ nullCount, valueCount }: Chunk): boolean => nullCount !== valueCount;

export async function mergeDictionaries(columns: readonly StoredColumn[]): Promise<SortedStrings | undefined> {
  const all = columns.flatMap(({ chunks }) => chunks.filter(hasValues));
  const isCheap = all.length <= MOST_CHUNKS && all.reduce((sum, chunk) => sum + chunk.dictionaryBytes, 0) <= MOST_BYTES;
  const isCoded = all.every((chunk) => chunk.isCoded && chunk.dictionaryBytes > 0);
  if (!isCheap || !isCoded || columns.some(({ file }) => isUrl(file.address))) return undefined;
  const rows = all.reduce((sum, chunk) => sum + chunk.valueCount, 0);
  let allowed = Math.min(MOST_ENTRIES, Math.max(FEW_ENTRIES, rows / LEAST_USES));
  const distinct = new Set<string>();
  for (const { file, leaf, chunks } of columns) {
    const fits = await withFile(file, async (source) => {
      for (const chunk of chunks.filter(hasValues)) {
        const entries = await entriesOf(source, leaf, chunk, allowed);
        if (!entries) return false;
        allowed -= entries.length;
        for (const entry of entries) distinct.add(entry);
      }
      return true;
    });
    if (!fits) return undefined;
  }
  if (distinct.size === 0) return undefined;
  const { values, bytes } = vectorOf(
    BINARY,
    [...distinct].sort().map((entry) => Buffer.from(entry, 'latin1')),
  );
  return { offsets: new Int32Array(sharedCopy(bytesOf(values)).buffer), bytes: sharedCopy(bytes as Uint8Array) };
}
