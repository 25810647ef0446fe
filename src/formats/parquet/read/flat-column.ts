/** A column of scalars outside any list or map. Only the selected rows are decoded. */
import type { Arena } from '../../../core/memory/heap.js';
import type { HeapColumn } from '../../../core/memory/heap-batch.js';
import type { SortedStrings } from '../../../core/source.js';
import { type DataType, STORAGE_WIDTH, storageOf } from '../../../core/types.js';
import { integerLimits } from '../../../core/values.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import type { ByteSource } from '../../format.js';
import type { Chunk } from '../footer.js';
import { CODES_MARGIN, type Kernel, kernelOf } from '../kernel.js';
import type { Leaf } from '../schema.js';
import { BAD_CODES, BAD_LEVELS, ChunkReader, type ColumnReader, type Selection } from './chunk-reader.js';
import type { Stretch } from './pages.js';
import type { Entries } from './values.js';

/** The most rows from a selection's first to its end. */
export const MOST_SPANNED = 16_384;
/** From one row in this many on, unpacking all codes is faster than picking some. */
const DENSE = 12;

const WRONG_STATISTICS =
  'a column contradicts its type or its statistics (the option useStatistics=false ignores them)';

/** Room for a word for each row, which the columns of a row group use in turn. */
export class Scratch {
  readonly packed: number;
  readonly positions: number;
  readonly codes: number;

  constructor(arena: Arena) {
    const words = (): number => arena.allocate(CODES_MARGIN + MOST_SPANNED * 4) + CODES_MARGIN;
    this.packed = words();
    this.positions = words();
    this.codes = words();
  }
}

/** Compiled code relies on a column's bounds. Gives their address, or 0 if the storage allows no value outside. */
export function boundsToCheck(arena: Arena, type: DataType, { min, max }: Pick<Chunk, 'min' | 'max'>): number {
  const limits = integerLimits(type);
  const isNarrow = ['tinyint', 'smallint', 'decimal', 'time'].includes(type.kind);
  if (!limits || (min === undefined && !isNarrow)) return 0;
  const [least, greatest] = min === undefined ? limits : [BigInt(min as bigint), BigInt(max as bigint)];
  const address = arena.allocate(32);
  arena.heap.i64.set([least, least >> 64n, greatest, greatest >> 64n], address >> 3);
  return address;
}

export class FlatColumn implements ColumnReader {
  end = 0;
  /** The NULL flags of the rows located last, or 0. */
  nulls = 0;
  readonly type: DataType;
  private first = 0;
  private isOpen = false;
  /** The page's values that are not NULL. */
  private present = 0;
  /** Which rows of the page have a value, or 0 if all do. */
  private bitmap = 0;
  private ranks = 0;
  private dictionaryIsWithinBounds?: boolean;
  /** For each entry of the dictionary: its position in `sorted`. */
  private positions = 0;
  private readonly reader: ChunkReader;
  private readonly kernel: Kernel;
  private readonly width: number;
  private readonly bounds: number;
  private readonly presence: Block;
  private readonly flags: Block;
  private readonly values: Block;
  private readonly ends: Block;

  constructor(
    source: ByteSource,
    private readonly arena: Arena,
    private readonly scratch: Scratch,
    private readonly leaf: Leaf,
    readonly chunk: Chunk,
    private readonly sorted?: SortedStrings,
  ) {
    this.type = leaf.readAs ?? leaf.type;
    this.reader = new ChunkReader(source, arena, leaf, chunk);
    this.kernel = kernelOf(arena.heap);
    this.width = STORAGE_WIDTH[storageOf(this.type)];
    this.bounds = boundsToCheck(arena, this.type, chunk);
    this.presence = new Block(arena);
    this.flags = new Block(arena);
    this.values = new Block(arena);
    this.ends = new Block(arena);
  }

  async seek(row: number): Promise<void> {
    const count = await this.reader.seek(row);
    this.end = this.reader.passed;
    this.first = this.end - count;
    this.isOpen = false;
  }

  /** The dictionary that the current page uses, if it uses one. */
  dictionary(): Entries | undefined {
    if (!this.isOpen) this.open();
    return this.reader.isCoded ? this.reader.entries : undefined;
  }

  read(selection: Selection): HeapColumn {
    if (!this.sorted) return this.readValues(selection);
    const dictionary = this.dictionary();
    check(dictionary || this.present === 0, WRONG_STATISTICS);
    if (dictionary) this.positions ||= this.positionsOf(dictionary, this.sorted);
    return {
      values: this.gather(this.positions, 4, this.locate(selection), selection.count, this.values),
      nulls: this.nulls,
    };
  }

  readValues(selection: Selection): HeapColumn {
    const { kernel, width, bounds } = this;
    const { count } = selection;
    const dictionary = this.dictionary();
    const { entries } = this.reader;
    let column: HeapColumn;
    if (dictionary || this.bitmap || selection.rows) {
      const codes = this.locate(selection);
      const values = this.gather(entries.values, width, codes, count, this.values);
      column = {
        values,
        ends: entries.ends && this.gather(entries.ends, 4, codes, count, this.ends),
        nulls: this.nulls,
      };
    } else {
      const skipped = (selection.first - this.first) * width;
      column = { values: entries.values + skipped, ends: entries.ends && entries.ends + skipped, nulls: 0 };
    }
    if (bounds && !(dictionary && this.isWithinBounds(dictionary, selection))) {
      check(kernel.withinBounds(column.values, width, column.nulls ?? 0, count, bounds), WRONG_STATISTICS);
    }
    return column;
  }

  /** The address of each selected row's place among the page's entries. Sets `nulls`. */
  locate(selection: Selection): number {
    const codes = selection.rows ? this.locateSome(selection) : this.locateAll(selection);
    if (this.reader.isCoded) this.reader.checkCodes(codes, selection.count);
    return codes;
  }

  private positionsOf({ values, ends, count }: Entries, { offsets, bytes }: SortedStrings): number {
    const { arena } = this;
    const positions = arena.allocate(count * 4);
    check(
      this.kernel.rankStrings(
        values,
        ends,
        count,
        arena.copyIn(offsets),
        arena.copyIn(bytes),
        offsets.length - 1,
        positions,
      ),
      WRONG_STATISTICS,
    );
    return positions;
  }

  private isWithinBounds({ values, count }: Entries, selection: Selection): boolean {
    // Few rows are checked sooner than a large dictionary.
    if (this.dictionaryIsWithinBounds === undefined && selection.rows && count > selection.count * 8) return false;
    this.dictionaryIsWithinBounds ??= this.kernel.withinBounds(values, this.width, 0, count, this.bounds) !== 0;
    return this.dictionaryIsWithinBounds;
  }

  private gather(table: number, width: number, codes: number, count: number, block: Block): number {
    const values = block.reserve(count * width);
    if (width === 4 && this.reader.entries.count <= 4) this.kernel.gatherFromFour(table, codes, count, values);
    else this.kernel.gather(table, width, codes, count, values);
    return values;
  }

  private open(): void {
    const { definitions, values } = this.reader.openPage();
    const rows = this.end - this.first;
    this.present = rows;
    this.bitmap = 0;
    if (definitions) {
      this.findPresent(definitions, rows);
      check(this.present === rows || this.chunk.nullCount !== 0, WRONG_STATISTICS);
    }
    this.reader.openValues(values, this.present);
    this.isOpen = true;
  }

  private findPresent(definitions: Stretch, rows: number): void {
    const { kernel } = this;
    const { defined } = this.leaf;
    const bytes = (rows >> 5) * 4 + 64;
    const bitmap = this.presence.reserve(bytes * 2 + (defined > 1 ? rows * 4 : 0));
    this.ranks = bitmap + bytes;
    if (defined > 1) {
      const levels = this.ranks + bytes;
      this.reader.unpackLevels(definitions, defined, rows, levels);
      this.present = kernel.presenceOfLevels(levels, rows, defined, bitmap, this.ranks);
    } else
      this.present = kernel.decodePresence(
        definitions.start,
        definitions.end - definitions.start,
        rows,
        bitmap,
        this.ranks,
      );
    check(this.present >= 0, BAD_LEVELS);
    if (this.present < rows) this.bitmap = bitmap;
  }

  /** The values of the page before a row. */
  private rankOf(row: number): number {
    return this.bitmap ? this.kernel.rankOf(this.bitmap, this.ranks, row - this.first) : row - this.first;
  }

  private unpack(from: number, count: number, codes: number): void {
    if (!this.reader.isCoded) this.kernel.fillSequence(from, 1, count, codes);
    else if (count > 0) check(this.kernel.unpackCodes(this.reader.cursor, from, count, codes), BAD_CODES);
  }

  private locateAll({ first, end, count }: Selection): number {
    const { packed, codes } = this.scratch;
    const from = this.rankOf(first);
    const present = this.rankOf(end) - from;
    this.nulls = present < count ? this.flags.reserve(count) : 0;
    this.unpack(from, present, this.nulls ? packed : codes);
    if (this.nulls) this.kernel.spreadWords(packed, this.bitmap, first - this.first, count, codes, this.nulls);
    return codes;
  }

  private locateSome({ first, end, count, rows }: Selection): number {
    const { kernel, reader, bitmap } = this;
    const { packed, codes } = this.scratch;
    const positions = bitmap ? this.scratch.positions : rows;
    const bias = bitmap ? 0 : this.first;
    const hasNulls =
      bitmap && kernel.rankRows(bitmap, this.ranks, rows, this.first, count, positions, this.flags.reserve(count));
    this.nulls = hasNulls ? this.flags.address : 0;
    if (!reader.isCoded) kernel.subtractWords(positions, count, bias, codes);
    else if (count * DENSE < end - first)
      check(kernel.pickCodes(reader.cursor, positions, bias, count, this.present, codes), BAD_CODES);
    else {
      const from = this.rankOf(first);
      const present = this.rankOf(end) - from;
      this.unpack(from, present, packed);
      // A NULL after the last value looks one code further.
      kernel.fillSequence(0, 0, 1, packed + present * 4);
      kernel.gather(packed - (from + bias) * 4, 4, positions, count, codes);
    }
    return codes;
  }
}
