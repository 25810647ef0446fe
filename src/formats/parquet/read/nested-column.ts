/** Lists, maps and structs, put together from their leaves' levels. */
import { vectorOf } from '../../../core/batch.js';
import { bytesOf } from '../../../core/memory/copy.js';
import type { Arena } from '../../../core/memory/heap.js';
import type { HeapColumn } from '../../../core/memory/heap-batch.js';
import { integerLimits, type Value } from '../../../core/values.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import { settleAll } from '../../columnar/schema.js';
import type { ByteSource } from '../../format.js';
import { bitWidth } from '../constants.js';
import type { Chunk } from '../footer.js';
import { CODES_MARGIN, CURSOR_BYTES, kernelOf } from '../kernel.js';
import type { Branch, Leaf, SchemaNode } from '../schema.js';
import { BAD_CODES, ChunkReader, type ColumnReader, type Selection } from './chunk-reader.js';
import type { Stretch } from './pages.js';
import { type Entries, valuesOf } from './values.js';

const BAD_LEVELS = 'the levels of a nested column are malformed';

function joined(left: Uint8Array, right: ArrayLike<number>): Uint8Array {
  const both = new Uint8Array(left.length + right.length);
  both.set(left);
  both.set(right, left.length);
  return both;
}

/** A leaf's levels and values that were decoded and not yet used. */
class LeafCursor {
  repetitions: Uint8Array = new Uint8Array(0);
  definitions: Uint8Array = new Uint8Array(0);
  at = 0;
  /** The rows of the row group that were decoded to their end. */
  wholeRows = 0;
  private begunRows = 0;
  private values: Value[] = [];
  private valueAt = 0;
  private dictionary?: Value[];
  private readonly words: Block;

  constructor(
    private readonly arena: Arena,
    private readonly leaf: Leaf,
    private readonly reader: ChunkReader,
  ) {
    this.words = new Block(arena);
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

  take(): Value {
    check(this.at < this.definitions.length, BAD_LEVELS);
    return this.definitions[this.at++] === this.leaf.defined ? this.values[this.valueAt++] : null;
  }

  private unpack(cursor: number, count: number, fault: string): Int32Array {
    const { heap } = this.arena;
    const words = this.words.address + 2 * CODES_MARGIN;
    check(kernelOf(heap).unpackCodes(cursor, 0, count, words), fault);
    return heap.i32.subarray(words >> 2, (words >> 2) + count);
  }

  private levels(bytes: Stretch | undefined, largest: number, count: number): ArrayLike<number> {
    if (!bytes) return new Uint8Array(count);
    kernelOf(this.arena.heap).openCodes(this.words.address, bytes.start, bytes.end, bitWidth(largest));
    return this.unpack(this.words.address, count, BAD_LEVELS);
  }

  private appendPage(count: number): void {
    const { leaf, reader, at } = this;
    const content = reader.openPage();
    this.words.reserve(CURSOR_BYTES + 2 * CODES_MARGIN + count * 4);
    const repetitions = joined(this.repetitions.subarray(at), this.levels(content.repetitions, leaf.depth, count));
    const definitions = joined(this.definitions.subarray(at), this.levels(content.definitions, leaf.defined, count));
    let present = 0;
    for (let index = definitions.length - count; index < definitions.length; index++) {
      check(repetitions[index] <= leaf.depth && definitions[index] <= leaf.defined, BAD_LEVELS);
      if (repetitions[index] === 0) this.begunRows++;
      if (definitions[index] === leaf.defined) present++;
    }
    reader.openValues(content.values, present);
    const values = this.values.slice(this.valueAt);
    if (reader.isCoded) {
      this.dictionary ??= this.valuesOf(reader.entries);
      const { dictionary } = this;
      for (const code of this.unpack(reader.cursor, present, BAD_CODES)) {
        check(code >>> 0 < dictionary.length, BAD_CODES);
        values.push(dictionary[code]);
      }
    }
    this.values = reader.isCoded ? values : values.concat(this.valuesOf(reader.entries));
    this.repetitions = repetitions;
    this.definitions = definitions;
    this.at = 0;
    this.valueAt = 0;
  }

  private valuesOf(entries: Entries): Value[] {
    const type = this.leaf.readAs ?? this.leaf.type;
    const values = valuesOf(this.arena.heap, type, entries);
    const limits = ['tinyint', 'smallint', 'decimal'].includes(type.kind) && integerLimits(type);
    const fit = !limits || (values as bigint[]).every((value) => value >= limits[0] && value <= limits[1]);
    check(fit, 'a value is too large for its type');
    return values;
  }
}

interface Assembly {
  readonly cursors: readonly LeafCursor[];
  readonly next: () => Value;
}

function assemble(node: SchemaNode, cursorOf: (leaf: Leaf) => LeafCursor): Assembly {
  if (node.kind === 'leaf') {
    const cursor = cursorOf(node);
    return { cursors: [cursor], next: () => cursor.take() };
  }
  const { kind, defined, depth, sources } = node;
  const children = node.children.map((child) => assemble(child, cursorOf));
  const cursors = children.flatMap((child) => child.cursors);
  const [guide] = cursors;
  const pass = (value: Value): Value => {
    for (const cursor of cursors) cursor.take();
    return value;
  };
  const fields = (): Value[] => children.map((child) => child.next());
  if (kind === 'struct') {
    const hasAll = !sources || (sources.length === children.length && !sources.includes(-1));
    const struct = hasAll ? fields : (stored = fields()): Value => sources.map((at) => stored[at] ?? null);
    return { cursors, next: () => (guide.definitions[guide.at] < defined ? pass(null) : struct()) };
  }
  const entry = (): Value => {
    const pair = fields();
    check(pair[0] !== null, 'a map has a NULL key');
    return pair;
  };
  const item = kind === 'map' ? entry : children[0].next;
  const next = (): Value => {
    const level = guide.definitions[guide.at];
    if (level <= defined) return pass(level < defined ? null : []);
    const items = [item()];
    while (guide.repetitions[guide.at] > depth) items.push(item());
    return items;
  };
  return { cursors, next };
}

export class NestedColumn implements ColumnReader {
  end = 0;
  private row = 0;
  private readonly assembly: Assembly;
  private readonly output: Block;

  constructor(
    source: ByteSource,
    private readonly arena: Arena,
    private readonly node: Branch,
    chunkOf: (leaf: Leaf) => Chunk,
  ) {
    this.assembly = assemble(
      node,
      (leaf) => new LeafCursor(arena, leaf, new ChunkReader(source, arena, leaf, chunkOf(leaf))),
    );
    this.output = new Block(arena);
  }

  async seek(row: number): Promise<void> {
    const { cursors } = this.assembly;
    while (this.end <= row) {
      this.skipTo(this.end);
      await settleAll(cursors.map((cursor) => cursor.reach(this.end)));
      this.end = Math.min(...cursors.map((cursor) => cursor.wholeRows));
    }
  }

  read({ first, count, rows }: Selection): HeapColumn {
    const { heap } = this.arena;
    const items = new Array<Value>(count);
    for (let index = 0; index < count; index++) {
      this.skipTo(rows ? heap.i32[(rows >> 2) + index] : first + index);
      items[index] = this.nextRow();
    }
    const { values: offsets, bytes, nulls } = vectorOf(this.node.type, items);
    const values = this.output.reserve(offsets.byteLength + count + (bytes as Uint8Array).length);
    const flags = values + offsets.byteLength;
    heap.u8.set(bytesOf(offsets), values);
    if (nulls) heap.u8.set(nulls, flags);
    heap.u8.set(bytes as Uint8Array, flags + count);
    return { values, ends: values + 4, base: flags + count, nulls: nulls ? flags : 0 };
  }

  private nextRow(): Value {
    const { cursors, next } = this.assembly;
    for (const cursor of cursors) check(cursor.repetitions[cursor.at] === 0, BAD_LEVELS);
    this.row++;
    return next();
  }

  private skipTo(row: number): void {
    while (this.row < row) this.nextRow();
  }
}
