import { bytesOf, copyInto } from '../../../core/memory/copy.js';
import type { Heap } from '../../../core/memory/heap.js';
import type { HeapColumn } from '../../../core/memory/heap-batch.js';
import type { Block } from '../../../formats/codecs/block.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import { at, type Expr } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import type { Program } from '../../compiler/program.js';
import { loadValue } from '../../compiler/value-format.js';
import type { ColumnFormat, StoredVector } from '../../stage.js';

/** Some rows of the current batch: `count` 16-bit row numbers at an address. Without a sieve there is no list, and the address is 0. */
export interface Selection {
  readonly address: number;
  readonly count: number;
}

/** Fetching one value takes about as long as copying this many bytes in bulk. */
const GATHER_BYTES = 256;

const padded = (bytes: number): number => (bytes + 63) & ~63;

/** Where one column of the current batch is, as in `HeapColumn`. */
export class ScannedColumn {
  readonly values: Cell;
  readonly nulls: Cell;
  private readonly ends: Cell;
  private readonly base: Cell;

  /** Rows outside the heap that have not been needed yet. */
  private waiting?: { readonly vector: StoredVector; readonly start: number; readonly end: number };

  constructor(
    private readonly program: Program,
    readonly column: ColumnFormat,
    private readonly copy: Block,
  ) {
    this.values = program.cell();
    this.ends = program.cell();
    this.base = program.cell();
    this.nulls = program.cell();
  }

  datumAt(row: Expr): Datum {
    const { program } = this;
    const { facts, format } = this.column;
    const isNull = facts.nullable ? at('u8', program.invariant(this.nulls).add(row)) : undefined;
    const offset = row.shl(Math.log2(format.width));
    const address = program.invariant(this.values).add(offset);
    if (format.access !== 'bytes') return loadValue(program, facts, { format, address, offset: 0 }, isNull);
    const start = at('i32', address);
    const length = at('i32', program.invariant(this.ends).add(offset)).sub(start);
    return { type: facts.type, isNull, value: program.invariant(this.base).add(start), length };
  }

  setDecoded({ values, ends = 0, base = 0, nulls = 0 }: HeapColumn): void {
    this.waiting = undefined;
    this.values.current = values;
    this.ends.current = ends;
    this.base.current = base;
    this.nulls.current = nulls;
  }

  setStored(vector: StoredVector, start: number, end: number): void {
    this.waiting = { vector, start, end };
  }

  /** Brings at least the selected rows into the heap, each to its own place. */
  load(selection: Selection): void {
    if (!this.waiting) return;
    const { vector, start, end } = this.waiting;
    const { facts, format } = this.column;
    const { heap } = this.program;
    const offsets = vector.values as Int32Array;
    const values = bytesOf(vector.values, start * format.width, (vector.bytes ? end + 1 : end) * format.width);
    const nulls = facts.nullable ? vector.nulls?.subarray(start, end) : undefined;
    const bytes = vector.bytes?.subarray(offsets[start], offsets[end]);
    const address = this.copy.reserve(padded(values.length) + padded(nulls?.length ?? 0) + (bytes?.length ?? 0));
    const [nullsAt, bytesAt] = [
      address + padded(values.length),
      address + padded(values.length) + padded(nulls?.length ?? 0),
    ];
    // Address 0 is all zeros, which says that no row is NULL.
    this.setDecoded({
      values: address,
      ends: address + 4,
      base: bytes && bytesAt - offsets[start],
      nulls: nulls && nullsAt,
    });

    const rows = new Uint16Array(heap.u8.buffer, selection.address, selection.address === 0 ? 0 : selection.count);
    const isSparse = (part: Uint8Array): boolean =>
      selection.address !== 0 && selection.count * GATHER_BYTES < part.length;
    if (nulls) copyInto(heap.u8, nullsAt, nulls);
    if (bytes || format.width < 2 || !isSparse(values)) copyInto(heap.u8, address, values);
    else gather(values, format.width, rows, heap, address);
    if (bytes && selection.address !== 0 && selection.count * GATHER_BYTES * 4 < bytes.length) {
      for (const row of rows) {
        const from = offsets[start + row] - offsets[start];
        heap.u8.set(bytes.subarray(from, offsets[start + row + 1] - offsets[start]), bytesAt + from);
      }
    } else if (bytes) copyInto(heap.u8, bytesAt, bytes);
  }
}

function gather(values: Uint8Array, width: number, rows: Uint16Array, heap: Heap, address: number): void {
  const { buffer, byteOffset, length } = values;
  if (width === 2) {
    const source = new Uint16Array(buffer, byteOffset, length >> 1);
    const target = new Uint16Array(heap.u8.buffer, address, length >> 1);
    for (let index = 0; index < rows.length; index++) target[rows[index]] = source[rows[index]];
    return;
  }
  const source = new Int32Array(buffer, byteOffset, length >> 2);
  const [target, start, words] = [heap.i32, address >> 2, width >> 2];
  // One word of every row at a time: short loop bodies let many cache misses overlap.
  for (let word = 0; word < words; word++) {
    for (let index = 0; index < rows.length; index++) {
      const place = rows[index] * words + word;
      target[start + place] = source[place];
    }
  }
}
