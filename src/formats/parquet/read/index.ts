/** Reads a split, a row group at a time. */
import { Arena, type Heap } from '../../../core/memory/heap.js';
import { type HeapBatch, MAX_HEAP_BATCH_ROWS } from '../../../core/memory/heap-batch.js';
import { settleAll } from '../../columnar/schema.js';
import type { ReadContext } from '../../contract.js';
import type { ByteSource } from '../../format.js';
import type { Chunk } from '../footer.js';
import { mayMatch, mustMatch } from '../pruning.js';
import type { Leaf } from '../schema.js';
import type { GroupPart, ParquetSplit } from '../splits.js';
import type { ColumnReader, Selection } from './chunk-reader.js';
import { FlatColumn, MOST_SPANNED, Scratch } from './flat-column.js';
import { judgesOf } from './judges.js';
import { NestedColumn } from './nested-column.js';
import { type ColumnTest, type Experience, RowFilter } from './row-filter.js';

/** By the reading task, and the column's ordinal. */
const experiences = new WeakMap<Arena, Experience[]>();

function testsOf(arena: Arena, readers: readonly ColumnReader[], context: ReadContext): ColumnTest[] {
  const known = experiences.get(context.arena) ?? [];
  experiences.set(context.arena, known);
  return readers.flatMap((column, index) => {
    const { ordinal } = context.columns[index];
    const own = context.filters.filter((filter) => filter.ordinal === ordinal && filter.test !== 'isnull');
    if (own.length === 0 || !(column instanceof FlatColumn)) return [];
    const { chunk, type } = column;
    const judges = judgesOf(
      arena,
      type,
      own.filter((filter) => !mustMatch(chunk, filter)),
      context.keySets?.filter((keys) => keys.ordinal === ordinal) ?? [],
    );
    if (judges.length === 0 && (chunk.nullCount ?? 0) * 2 < chunk.valueCount) return [];
    known[ordinal] ??= { passing: 0.5, resting: 0 };
    return [{ column, judges, experience: known[ordinal] }];
  });
}

/** The selection's leading rows: at most `most`, and all before `end`. */
function leadingRows({ i32 }: Heap, selection: Selection, most: number, end: number): Selection {
  const { first, rows } = selection;
  let count = Math.min(selection.count, most);
  if (!rows) {
    count = Math.min(count, end - first);
    return { first, end: first + count, count, rows };
  }
  const at = rows >> 2;
  for (let low = i32[at + count - 1] < end ? count : 0; low < count; ) {
    const middle = (low + count) >> 1;
    if (i32[at + middle] < end) low = middle + 1;
    else count = middle;
  }
  return { first, end: i32[at + count - 1] + 1, count, rows };
}

/** The selection without its first `skipped` rows, starting at a selected row. */
function laterRows({ i32 }: Heap, { first, end, count, rows }: Selection, skipped: number): Selection {
  const rest = rows && rows + skipped * 4;
  return { first: rest ? i32[rest >> 2] : first + skipped, end, count: count - skipped, rows: rest };
}

async function* readPart(
  split: ParquetSplit,
  part: GroupPart,
  source: ByteSource,
  arena: Arena,
  context: ReadContext,
): AsyncGenerator<HeapBatch> {
  const { heap } = arena;
  const scratch = new Scratch(arena);
  const chunkOf = (leaf: Leaf): Chunk => part.chunks[leaf.chunk];
  const readers = split.nodes.map(
    (node, index): ColumnReader =>
      node.kind === 'leaf'
        ? new FlatColumn(source, arena, scratch, node, chunkOf(node), context.columns[index].dictionary)
        : new NestedColumn(source, arena, node, chunkOf),
  );
  const filter = new RowFilter(arena, scratch, testsOf(arena, readers, context));
  for (let row = part.first; row < part.end; ) {
    const end = Math.min(part.end, row + MOST_SPANNED);
    let selection: Selection = { first: row, end, count: end - row, rows: 0 };
    for (const test of filter.choose()) {
      if (selection.count === 0) break;
      if (test.column.end <= row) await test.column.seek(row);
      // The rows beyond this column's page are left for the next round.
      if (test.column.end < selection.end) {
        const cut = test.column.end;
        selection = { ...leadingRows(heap, selection, MOST_SPANNED, cut), end: cut };
      }
      if (selection.count > 0) selection = filter.apply(test, selection);
    }
    row = selection.end;
    for (let rest = laterRows(heap, selection, 0); rest.count > 0; ) {
      const { first } = rest;
      const behind = readers.filter((reader) => reader.end <= first);
      if (behind.length > 0) await settleAll(behind.map((reader) => reader.seek(first)));
      const readable = readers.reduce((least, reader) => Math.min(least, reader.end), row);
      const batch = leadingRows(heap, rest, context.batchRows, readable);
      yield { rowCount: batch.count, heapColumns: readers.map((reader) => reader.read(batch)) };
      rest = laterRows(heap, rest, batch.count);
    }
  }
}

export async function* readSplit(
  split: ParquetSplit,
  source: ByteSource,
  context: ReadContext,
): AsyncGenerator<HeapBatch> {
  const { columns, filters } = context;
  if (columns.length === 0) {
    for (let left = split.rowCount; left > 0; left -= MAX_HEAP_BATCH_ROWS) {
      yield { rowCount: Math.min(left, MAX_HEAP_BATCH_ROWS), heapColumns: [] };
    }
    return;
  }
  const arena = new Arena(context.arena.heap);
  for (const part of split.parts) {
    const isWanted = filters.every((filter) => {
      const node = split.nodes[columns.findIndex(({ ordinal }) => ordinal === filter.ordinal)];
      return node?.kind !== 'leaf' || mayMatch(part.chunks[node.chunk], node.readAs ?? node.type, filter);
    });
    try {
      if (isWanted) yield* readPart(split, part, source, arena, context);
    } finally {
      arena.release();
    }
  }
}
