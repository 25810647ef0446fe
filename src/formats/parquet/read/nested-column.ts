/** Lists, maps and structs, put together from their leaves' levels. */
import type { Arena } from '../../../core/memory/heap.js';
import type { HeapColumn } from '../../../core/memory/heap-batch.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import { settleAll } from '../../columnar/schema.js';
import type { ByteSource } from '../../format.js';
import type { Chunk } from '../footer.js';
import { kernelOf } from '../kernel.js';
import { type Branch, type Leaf, leavesOf, type SchemaNode } from '../schema.js';
import { BAD_LEVELS, ChunkReader, type ColumnReader, type Selection } from './chunk-reader.js';
import { LeafQueue } from './leaf-queue.js';

// These are described in kernels/parquet/assemble.ts.
const KINDS = { leaf: 0, list: 1, map: 2, struct: 3, absent: 4, hidden: 5 } as const;
const NODE_WORDS = 6;
const CURSOR_BYTES = 16;
const FULL = 1;
/** A start, an end and a NULL flag. */
const ROW_BYTES = 9;

/** Puts the tree in the heap, and gives its address. */
function placeTree(arena: Arena, root: Branch, cursors: number): number {
  const words: number[] = [];
  let cursor = cursors;
  const add = (kind: keyof typeof KINDS, { defined, depth }: SchemaNode, addChildren?: () => void): void => {
    const end = words.push(KINDS[kind], defined, depth, cursor, 0, 0);
    if (kind === 'leaf') cursor += CURSOR_BYTES;
    addChildren?.();
    words.splice(end - 2, 2, cursor, words.length * 4);
  };
  const addNode = (node: SchemaNode): void =>
    add(node.kind, node, () => {
      if (node.kind === 'leaf') return;
      const { children, sources = children.map((_, index) => index) } = node;
      if (sources.every((at) => at < 0)) add('hidden', node, () => addNode(children[0]));
      for (const at of sources) {
        if (at < 0) add('absent', node);
        else addNode(children[at]);
      }
    });
  addNode(root);
  const address = arena.allocate(words.length * 4);
  arena.heap.i32.set(
    words.map((word, index) => (index % NODE_WORDS === NODE_WORDS - 1 ? address + word : word)),
    address >> 2,
  );
  return address;
}

export class NestedColumn implements ColumnReader {
  end = 0;
  private row = 0;
  private outputBytes = 1 << 16;
  private readonly queues: readonly LeafQueue[];
  private readonly cursors: number;
  private readonly root: number;
  private readonly rows: Block;
  private readonly output: Block;

  constructor(
    source: ByteSource,
    private readonly arena: Arena,
    node: Branch,
    chunkOf: (leaf: Leaf) => Chunk,
  ) {
    const leaves = leavesOf(node);
    this.cursors = arena.allocateZeroed(leaves.length * CURSOR_BYTES);
    this.queues = leaves.map(
      (leaf, index) =>
        new LeafQueue(
          arena,
          leaf,
          new ChunkReader(source, arena, leaf, chunkOf(leaf)),
          this.cursors + index * CURSOR_BYTES,
        ),
    );
    this.root = placeTree(arena, node, this.cursors);
    this.rows = new Block(arena);
    this.output = new Block(arena);
  }

  async seek(row: number): Promise<void> {
    while (this.end <= row) {
      // Reading the last row that is there passes over those before it.
      if (this.row < this.end) this.read({ first: this.end - 1, end: this.end, count: 1, rows: 0 });
      await settleAll(this.queues.map((queue) => queue.reach(this.end)));
      this.end = this.queues.reduce((least, queue) => Math.min(least, queue.wholeRows), Infinity);
    }
  }

  read({ first, end, count, rows }: Selection): HeapColumn {
    const { heap } = this.arena;
    const kernel = kernelOf(heap);
    if (!rows) kernel.fillSequence(first, 1, count, this.rows.reserve(count * 4));
    const before = new Uint8Array(heap.u8.subarray(this.cursors, this.cursors + this.queues.length * CURSOR_BYTES));
    for (; ; this.outputBytes *= 2) {
      const size = count * ROW_BYTES + this.outputBytes;
      const values = this.output.reserve(size);
      const outcome = kernel.assembleRows(this.root, this.row, rows || this.rows.address, count, values, values + size);
      check(outcome, BAD_LEVELS);
      if (outcome !== FULL) {
        this.row = end;
        return { values, ends: values + count * 4, nulls: values + count * 8 };
      }
      heap.u8.set(before, this.cursors);
    }
  }
}
