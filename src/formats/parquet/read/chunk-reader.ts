/** What flat and nested columns share: the walk over a chunk's pages, its dictionary, and a page's values. */
import type { Arena } from '../../../core/memory/heap.js';
import type { HeapColumn } from '../../../core/memory/heap-batch.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import type { ByteSource } from '../../format.js';
import { bitWidth, Encoding, isDictionaryEncoding, PageType } from '../constants.js';
import type { Chunk } from '../footer.js';
import { CURSOR_BYTES, type Kernel, kernelOf } from '../kernel.js';
import type { Leaf } from '../schema.js';
import { type Page, type PageContent, PageReader, type Stretch } from './pages.js';
import { type Entries, ValueDecoder } from './values.js';

/** Some of a row group's rows from `first` to `end`, exclusive. */
export interface Selection {
  readonly first: number;
  readonly end: number;
  readonly count: number;
  /** The address of their ascending numbers, or 0 if all are selected. */
  readonly rows: number;
}

/** One column of one row group, read forwards. */
export interface ColumnReader {
  /** The rows before this one can be read without another `seek`. */
  readonly end: number;
  /** Moves `end` past a row that is not before it. */
  seek(row: number): Promise<void>;
  read(selection: Selection): HeapColumn;
}

export const BAD_LEVELS = 'the levels of a page are malformed';
export const BAD_CODES = 'the dictionary codes of a page are malformed';

export class ChunkReader {
  /** The open page's values, or the dictionary if it `isCoded`. */
  entries!: Entries;
  isCoded = false;
  /** Over the open page's codes. */
  readonly cursor: number;
  /** The values in the pages so far. */
  passed = 0;
  private page!: Page;
  private dictionary?: Entries;
  private readonly pages: PageReader;
  private readonly content: Block;
  private readonly decoder: ValueDecoder;
  private readonly kernel: Kernel;

  constructor(
    source: ByteSource,
    private readonly arena: Arena,
    private readonly leaf: Leaf,
    readonly chunk: Chunk,
  ) {
    this.kernel = kernelOf(arena.heap);
    this.pages = new PageReader(source, arena, chunk);
    this.content = new Block(arena);
    this.decoder = new ValueDecoder(arena, leaf);
    this.cursor = arena.allocate(CURSOR_BYTES);
  }

  /** Fetches the page that holds the value at `position`, and gives its count. Pages before it are not decompressed. */
  async seek(position: number): Promise<number> {
    while (this.passed <= position) {
      this.page = await this.pages.next();
      if (this.page.type === PageType.Dictionary) await this.readDictionary();
      else this.passed += this.page.count;
    }
    check(this.passed <= this.chunk.valueCount, 'a column holds more values than its row group');
    await this.pages.fetch(this.page);
    return this.page.count;
  }

  /** Instead of any `seek`. */
  async dictionaryAlone(): Promise<Entries | undefined> {
    this.page = await this.pages.next();
    if (this.page.type === PageType.Dictionary) await this.readDictionary();
    return this.dictionary;
  }

  openPage(): PageContent {
    return this.pages.contentOf(this.page, this.leaf, this.content);
  }

  /** Before `openValues`. Writes a word for each level, as `unpackCodes` does. */
  unpackLevels({ start, end }: Stretch, largest: number, count: number, levels: number): void {
    const { kernel, cursor } = this;
    kernel.openCodes(cursor, start, end, bitWidth(largest));
    check(kernel.unpackCodes(cursor, 0, count, levels) && kernel.largestCode(levels, count) <= largest, BAD_LEVELS);
  }

  /** Takes the open page's bytes, which hold `count` values that are not NULL. */
  openValues(bytes: Stretch, count: number): void {
    const { dictionary, page } = this;
    this.isCoded = count > 0 && isDictionaryEncoding(page.encoding);
    if (!this.isCoded) {
      this.entries = this.decoder.decode(page.encoding, bytes, count);
      return;
    }
    const width = this.arena.heap.u8[bytes.start];
    check(dictionary?.count && bytes.start < bytes.end && width <= 32, BAD_CODES);
    this.entries = dictionary;
    this.kernel.openCodes(this.cursor, bytes.start + 1, bytes.end, width);
  }

  checkCodes(codes: number, count: number): void {
    check(this.kernel.largestCode(codes, count) >>> 0 < this.entries.count, BAD_CODES);
  }

  private async readDictionary(): Promise<void> {
    const { arena, page, pages } = this;
    check(!this.dictionary, 'a column has two dictionaries');
    await pages.fetch(page);
    this.dictionary = new ValueDecoder(arena, this.leaf).decode(
      Encoding.Plain,
      pages.dictionaryOf(page, new Block(arena)),
      page.count,
    );
  }
}
