/** Items in batches of the form `items`. */
import type { Batch, Vector } from '../../core/batch.js';
import { ByteWriter } from './byte-writer.js';
import { ValueReader, writeValue } from './value-codec.js';

/** A BINARY column that is written a row at a time. */
export class BinaryColumn extends ByteWriter {
  private readonly offsets: Int32Array;
  rows = 0;

  constructor(capacity: number) {
    super();
    this.offsets = new Int32Array(capacity + 1);
  }

  endRow(): void {
    this.offsets[++this.rows] = this.length;
  }

  /** Empties the column. The vector is valid until the next write. */
  take(): Vector {
    const vector = { values: this.offsets.subarray(0, this.rows + 1), bytes: this.written };
    this.rows = 0;
    this.length = 0;
    return vector;
  }
}

export const BATCH_ITEMS = 2048;
export const BATCH_BYTES = 256 * 1024;

/** Each batch has memory of its own. */
export function* itemBatches(items: Iterable<unknown>, mostBytes = BATCH_BYTES): Generator<Batch> {
  const column = new BinaryColumn(BATCH_ITEMS);
  const take = (): Batch => {
    const { values, bytes } = column.take();
    return {
      rowCount: values.length - 1,
      columns: [{ values: values.slice(), bytes: new Uint8Array(bytes as Buffer) }],
    };
  };
  for (const item of items) {
    writeValue(column, item);
    column.endRow();
    if (column.rows === BATCH_ITEMS || column.length >= mostBytes) yield take();
  }
  if (column.rows > 0) yield take();
}

/** Appends a batch's items to a list. */
export function readItems({ rowCount, columns: [{ values, bytes }] }: Batch, items: unknown[] = []): unknown[] {
  const reader = new ValueReader(bytes as Uint8Array);
  reader.position = values[0] as number;
  for (let row = 0; row < rowCount; row++) items.push(reader.read());
  return items;
}
