/** Batches of any size, regrouped into the units that a file stores. */
import { allocateValues, type Batch, sliceBatch, totalRows, type Vector } from '../../core/batch.js';
import { bytesOf } from '../../core/memory/copy.js';
import { type DataType, STORAGE_WIDTH, storageOf } from '../../core/types.js';

/** A group ends early once it holds this much. */
const GROUP_BYTES = 64 << 20;

/** The bytes of a vector's strings, if it has any. */
export const textOf = ({ values, bytes }: Vector, rowCount: number): Uint8Array | undefined =>
  bytes?.subarray(values[0] as number, values[rowCount] as number);

export class BatchGrouper {
  private batches: Batch[] = [];
  private rows = 0;
  private bytes = 0;

  constructor(
    private readonly types: readonly DataType[],
    private readonly groupRows: number,
    private readonly deliver: (batches: readonly Batch[]) => void,
  ) {}

  add(batch: Batch): void {
    for (let start = 0; start < batch.rowCount; ) {
      const part = sliceBatch(this.types, batch, start, Math.min(batch.rowCount, start + this.groupRows - this.rows));
      this.batches.push(part);
      this.rows += part.rowCount;
      for (const vector of part.columns)
        this.bytes += vector.values.byteLength + (textOf(vector, part.rowCount)?.length ?? 0);
      start += part.rowCount;
      if (this.rows === this.groupRows || this.bytes >= GROUP_BYTES) this.flush();
    }
  }

  flush(): void {
    const { batches } = this;
    this.batches = [];
    this.rows = 0;
    this.bytes = 0;
    if (batches.length > 0) this.deliver(batches);
  }
}

function joinColumn(type: DataType, batches: readonly Batch[], ordinal: number): Vector {
  const storage = storageOf(type);
  const rows = totalRows(batches);
  const values = allocateValues(storage, rows);
  const nulls = batches.some(({ columns }) => columns[ordinal].nulls) ? new Uint8Array(rows) : undefined;
  const texts: Uint8Array[] = [];
  let first = 0;
  for (const { rowCount, columns } of batches) {
    const vector = columns[ordinal];
    const text = textOf(vector, rowCount);
    if (vector.nulls) nulls?.set(vector.nulls, first);
    if (text) {
      const [from, to] = [vector.values as Int32Array, values as Int32Array];
      const shift = to[first] - from[0];
      for (let row = 1; row <= rowCount; row++) to[first + row] = from[row] + shift;
      texts.push(text);
    } else bytesOf(values).set(bytesOf(vector.values), first * STORAGE_WIDTH[storage]);
    first += rowCount;
  }
  return { values, nulls, bytes: storage === 'bytes' ? Buffer.concat(texts) : undefined };
}

/** Takes what a `BatchGrouper` delivers. String offsets start at 0. */
export const joinBatches = (types: readonly DataType[], batches: readonly Batch[]): Batch => ({
  rowCount: totalRows(batches),
  columns: types.map((type, ordinal) => joinColumn(type, batches, ordinal)),
});
