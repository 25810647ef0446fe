/** The pages of one column chunk. */
import { notImplemented } from '../../../core/errors.js';
import type { Arena } from '../../../core/memory/heap.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import { type Decompress, decompressor } from '../../codecs/decompress.js';
import type { ByteSource } from '../../format.js';
import { CODECS, Encoding, PageType } from '../constants.js';
import type { Chunk } from '../footer.js';
import type { Leaf } from '../schema.js';
import { type Struct, ThriftReader, Truncated } from '../thrift.js';

export interface Page {
  readonly type: number;
  /** Values, NULLs and empty lists. */
  readonly count: number;
  readonly encoding: number;
  /** Where the content lies in the file. */
  readonly position: number;
  readonly storedBytes: number;
  readonly plainBytes: number;
  /** The header of its own type. */
  readonly details: Struct;
}

/** Addresses in the heap. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

export interface PageContent {
  readonly repetitions?: Stretch;
  readonly definitions?: Stretch;
  readonly values: Stretch;
}

/** What is read at a time: enough for most chunks to take one request, or little enough to stay in the processor's cache. */
const REMOTE_WINDOW_BYTES = 4 << 20;
const LOCAL_WINDOW_BYTES = 128 << 10;
/** What is read for the next header when a page was passed over. */
const HEADER_BYTES = 4096;
const LARGEST_PAGE = 2 ** 30;
const MOST_VALUES = 2 ** 26;
const DETAILS: Readonly<Record<number, number>> = {
  [PageType.Data]: 5,
  [PageType.Dictionary]: 7,
  [PageType.DataV2]: 8,
};
const BAD_PAGE = 'a page header is malformed';
const BAD_LEVELS = 'the levels of a page do not fit it';

export class PageReader {
  private readonly window: Block;
  private windowStart = 0;
  private windowEnd = 0;
  private position: number;
  private decompress?: Decompress;

  constructor(
    private readonly source: ByteSource,
    private readonly arena: Arena,
    private readonly chunk: Chunk,
  ) {
    this.window = new Block(arena);
    this.position = chunk.start;
  }

  /** The next data page or dictionary page. Its content is not read until `fetch`. */
  async next(): Promise<Page> {
    for (;;) {
      const header = await this.header();
      const type = header.count(1);
      const [plainBytes, storedBytes] = [header.count(2), header.count(3)];
      const { position } = this;
      this.position += storedBytes;
      check(this.position <= this.source.size && plainBytes < LARGEST_PAGE, BAD_PAGE);
      if (!DETAILS[type]) continue;
      const details = header.struct(DETAILS[type]);
      check(details && details.count(1) <= MOST_VALUES, BAD_PAGE);
      const encoding = details.count(type === PageType.DataV2 ? 4 : 2);
      return { type, count: details.count(1), encoding, position, storedBytes, plainBytes, details };
    }
  }

  async fetch({ position, storedBytes }: Page): Promise<void> {
    if (position + storedBytes > this.windowEnd)
      await this.load(position, Math.max(storedBytes, this.usualBytes(position)));
    if (this.decompress) return;
    const codec = CODECS[this.chunk.codec];
    if (!codec || codec === 'lzo') throw notImplemented(`The Parquet codec ${codec ?? this.chunk.codec}`);
    this.decompress = decompressor(codec, this.arena.heap);
  }

  /** The bytes of a fetched dictionary page, in `target`. */
  dictionaryOf(page: Page, target: Block): Stretch {
    return this.expand(this.addressOf(page), page.storedBytes, page.plainBytes, target);
  }

  /** The parts of the page fetched last. They lie in `target`, or in the window until the next page is asked for. */
  contentOf(page: Page, leaf: Leaf, target: Block): PageContent {
    const { storedBytes, plainBytes, details } = page;
    const address = this.addressOf(page);
    const isPlain = this.chunk.codec === 0 || (page.type === PageType.DataV2 && details.flag(7) === false);
    const plain = (skipped: number): Stretch =>
      isPlain || skipped === storedBytes
        ? { start: address + skipped, end: address + storedBytes }
        : this.expand(address + skipped, storedBytes - skipped, plainBytes - skipped, target);
    if (page.type === PageType.DataV2) {
      const middle = details.count(6);
      const levelBytes = middle + details.count(5);
      check(levelBytes <= Math.min(storedBytes, plainBytes), BAD_LEVELS);
      return {
        repetitions: leaf.depth > 0 ? { start: address, end: address + middle } : undefined,
        definitions: leaf.defined > 0 ? { start: address + middle, end: address + levelBytes } : undefined,
        values: plain(levelBytes),
      };
    }
    let { start, end } = plain(0);
    const levels = (encoding: number | undefined): Stretch => {
      if (encoding === Encoding.BitPacked) throw notImplemented('The obsolete BIT_PACKED encoding of Parquet levels');
      const length = this.arena.heap.u8.readUInt32LE(start);
      start += 4 + length;
      check(start <= end, BAD_LEVELS);
      return { start: start - length, end: start };
    };
    const repetitions = leaf.depth > 0 ? levels(details.number(4)) : undefined;
    const definitions = leaf.defined > 0 ? levels(details.number(3)) : undefined;
    return { repetitions, definitions, values: { start, end } };
  }

  private addressOf({ position }: Page): number {
    return this.window.address + position - this.windowStart;
  }

  private expand(address: number, storedBytes: number, plainBytes: number, target: Block): Stretch {
    const start = target.reserve(plainBytes);
    if (plainBytes > 0) (this.decompress as Decompress)(address, storedBytes, start, plainBytes);
    return { start, end: start + plainBytes };
  }

  private usualBytes(position: number): number {
    const most = this.source.isLocal ? LOCAL_WINDOW_BYTES : REMOTE_WINDOW_BYTES;
    return Math.min(most, this.chunk.start + this.chunk.bytes - position);
  }

  private async header(): Promise<Struct> {
    const { position, source, chunk } = this;
    // Some writers leave the dictionary's header out of a chunk's length.
    check(position < Math.min(source.size, chunk.start + chunk.bytes + 128), 'a column ends before its last row');
    const passedOver = this.windowEnd > 0 && position > this.windowEnd;
    if (position >= this.windowEnd)
      await this.load(position, Math.max(passedOver ? HEADER_BYTES : this.usualBytes(position), 1));
    for (;;) {
      const origin = this.window.address - this.windowStart;
      const reader = new ThriftReader(this.arena.heap.u8, origin + position, origin + this.windowEnd);
      try {
        const header = reader.struct();
        this.position = reader.at - origin;
        return header;
      } catch (error) {
        if (!(error instanceof Truncated) || this.windowEnd >= Math.min(source.size, position + LARGEST_PAGE))
          throw error;
        await this.load(position, (this.windowEnd - position) * 4 + HEADER_BYTES);
      }
    }
  }

  private load(position: number, wanted: number): Promise<void> {
    const length = Math.min(wanted, this.source.size - position);
    const { heap } = this.arena;
    const kept = Math.min(length, Math.max(0, this.windowEnd - position));
    const from = this.window.address + position - this.windowStart;
    if (kept > 0) heap.u8.copyWithin(this.window.address, from, from + kept);
    this.windowStart = position;
    this.windowEnd = position + length;
    return this.source.readToHeap(heap, this.window.reserve(length, kept) + kept, position + kept, length - kept);
  }
}
