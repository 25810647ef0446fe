/** A nested leaf's levels and values that were decoded and not yet assembled. */
import type { Arena } from '../../../core/memory/heap.js';
import { type DataType, isFloating, STORAGE_WIDTH, storageOf } from '../../../core/types.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import { CODES_MARGIN, type Kernel, kernelOf } from '../kernel.js';
import type { Leaf } from '../schema.js';
import { BAD_CODES, type ChunkReader } from './chunk-reader.js';
import { boundsToCheck } from './flat-column.js';
import type { Stretch } from './pages.js';
import type { Entries } from './values.js';

/** As `encodeContents` numbers them. */
const Form = { Integers: 0, Floats: 1, Text: 2, Content: 3 } as const;
/** A content's length, and then the widest number, or the end of a text. */
const CONTENT_BYTES = 20;

function formOf(type: DataType): number {
  if (type.kind === 'interval') return Form.Content;
  return storageOf(type) === 'bytes' ? Form.Text : isFloating(type) ? Form.Floats : Form.Integers;
}

/** Bytes that are used from the front and added at the back. */
class Queue {
  end = 0;
  private readonly block: Block;

  /** The word at `front` holds the address of the first unused byte. */
  constructor(
    private readonly arena: Arena,
    private readonly front: number,
  ) {
    this.block = new Block(arena);
  }

  /** Makes room for `bytes` at `end`, and gives that address. */
  reserve(bytes: number): number {
    const { heap } = this.arena;
    const first = heap.i32[this.front >> 2];
    const unused = this.end - first;
    heap.u8.copyWithin(this.block.address, first, this.end);
    const start = this.block.reserve(unused + bytes, unused);
    heap.i32[this.front >> 2] = start;
    this.end = start + unused;
    return this.end;
  }
}

export class LeafQueue {
  /** The rows of the row group that were decoded to their end. */
  wholeRows = 0;
  private begunRows = 0;
  private readonly kernel: Kernel;
  private readonly type: DataType;
  private readonly bounds: number;
  private readonly repetitions: Queue;
  private readonly definitions: Queue;
  private readonly contents: Queue;
  private readonly words: Block;
  private readonly gathered: Block;

  /** `cursor` is the address of four zeroed words, as `assembleRows` takes them. */
  constructor(
    private readonly arena: Arena,
    private readonly leaf: Leaf,
    private readonly reader: ChunkReader,
    private readonly cursor: number,
  ) {
    this.kernel = kernelOf(arena.heap);
    this.type = leaf.readAs ?? leaf.type;
    this.bounds = boundsToCheck(arena, this.type, {});
    this.repetitions = new Queue(arena, cursor);
    this.definitions = new Queue(arena, cursor + 8);
    this.contents = new Queue(arena, cursor + 12);
    this.words = new Block(arena);
    this.gathered = new Block(arena);
  }

  async reach(row: number): Promise<void> {
    const { reader } = this;
    while (this.wholeRows <= row) {
      check(reader.passed < reader.chunk.valueCount, 'a column ends before its last row');
      this.appendPage(await reader.seek(reader.passed));
      const isCut = this.leaf.depth > 0 && reader.passed < reader.chunk.valueCount;
      this.wholeRows = this.begunRows - Number(isCut);
    }
  }

  private appendPage(count: number): void {
    const { kernel, leaf, reader } = this;
    const page = reader.openPage();
    const words = this.words.reserve(CODES_MARGIN + count * 4) + CODES_MARGIN;
    const appendLevels = (queue: Queue, bytes: Stretch | undefined, largest: number, counted: number): number => {
      if (bytes) reader.unpackLevels(bytes, largest, count, words);
      else kernel.fillSequence(0, 0, count, words);
      const target = queue.reserve(count * 4);
      this.arena.heap.u8.copyWithin(target, words, words + count * 4);
      queue.end += count * 4;
      return kernel.countEqual(words, count, counted);
    };
    this.begunRows += appendLevels(this.repetitions, page.repetitions, leaf.depth, 0);
    this.arena.heap.i32[(this.cursor >> 2) + 1] = this.repetitions.end;
    const present = appendLevels(this.definitions, page.definitions, leaf.defined, leaf.defined);
    reader.openValues(page.values, present);
    const { values, ends } = reader.isCoded ? this.lookUp(words, present) : reader.entries;
    const width = STORAGE_WIDTH[storageOf(this.type)];
    check(
      !this.bounds || kernel.withinBounds(values, width, 0, present, this.bounds),
      'a value is too large for its type',
    );
    const target = this.contents.reserve(
      present * CONTENT_BYTES + (ends && 2 * kernel.totalLength(values, ends, present)),
    );
    this.contents.end = kernel.encodeContents(values, ends, width, formOf(this.type), present, target);
  }

  private lookUp(codes: number, count: number): Entries {
    const { kernel, reader } = this;
    const { entries } = reader;
    const width = STORAGE_WIDTH[storageOf(this.type)];
    check(kernel.unpackCodes(reader.cursor, 0, count, codes), BAD_CODES);
    reader.checkCodes(codes, count);
    const values = this.gathered.reserve(count * (width + 4));
    const ends = entries.ends && values + count * 4;
    kernel.gather(entries.values, width, codes, count, values);
    if (ends) kernel.gather(entries.ends, 4, codes, count, ends);
    return { count, values, ends };
  }
}
