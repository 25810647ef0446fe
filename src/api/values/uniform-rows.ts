/** The usual input, objects of one shape, in one pass: numbers and strings go straight into their vectors. */
import { type Vector, writeUtf8 } from '../../core/batch.js';
import { BIGINT, type DataType, DOUBLE, STRING } from '../../core/types.js';

export interface GatheredColumn {
  readonly name: string;
  /** Absent for a column of other values, which the caller converts. */
  readonly ready?: { readonly type: DataType; readonly vector: Vector };
}

class Gatherer {
  private numbers?: Float64Array;
  private whole = true;
  private offsets?: Int32Array;
  private text = Buffer.alloc(0);
  private end = 0;
  private nulls?: Uint8Array;
  private mixed = false;

  constructor(
    readonly name: string,
    private readonly rowCount: number,
  ) {}

  add(row: number, item: unknown): void {
    if (typeof item === 'number') {
      this.numbers ??= new Float64Array(this.rowCount);
      this.numbers[row] = item;
      if (this.whole && (!Number.isSafeInteger(item) || Object.is(item, -0))) this.whole = false;
    } else if (typeof item === 'string') {
      this.offsets ??= new Int32Array(this.rowCount + 1);
      if (this.end + item.length * 3 > this.text.length) this.grow(row, item.length);
      this.end += writeUtf8(this.text, this.end, item);
    } else if (item === null || item === undefined) {
      this.nulls ??= new Uint8Array(this.rowCount);
      this.nulls[row] = 1;
    } else this.mixed = true;
    if (this.offsets) this.offsets[row + 1] = this.end;
  }

  finish(): GatheredColumn {
    const { name, numbers, offsets, nulls } = this;
    if (this.mixed || (numbers && offsets)) return { name };
    if (offsets)
      return {
        name,
        ready: {
          type: STRING,
          vector: { values: offsets, nulls, bytes: new Uint8Array(this.text.buffer, 0, this.end) },
        },
      };
    if (!numbers) return { name };
    if (!this.whole) return { name, ready: { type: DOUBLE, vector: { values: numbers, nulls } } };
    const halves = new Int32Array(numbers.buffer);
    for (let row = 0; row < numbers.length; row++) {
      const value = numbers[row];
      halves[row * 2] = value;
      halves[row * 2 + 1] = Math.floor(value / 2 ** 32);
    }
    return { name, ready: { type: BIGINT, vector: { values: new BigInt64Array(numbers.buffer), nulls } } };
  }

  private grow(row: number, length: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max((this.end + length * 3) * 2, (this.rowCount - row) * 8));
    this.text.copy(larger, 0, 0, this.end);
    this.text = larger;
  }
}

/** Undefined unless every row is an object with the first one's keys, in the same order. */
export function gatherUniform(rows: readonly unknown[]): GatheredColumn[] | undefined {
  const columns: Gatherer[] = [];
  for (const name in rows[0] as object) columns.push(new Gatherer(name, rows.length));
  for (let row = 0; row < rows.length; row++) {
    const object = rows[row] as Record<string, unknown>;
    if (typeof object !== 'object' || object === null || Array.isArray(object)) return undefined;
    let at = 0;
    for (const key in object) {
      if (at === columns.length || key !== columns[at].name) return undefined;
      columns[at++].add(row, object[key]);
    }
    if (at !== columns.length) return undefined;
  }
  return columns.map((column) => column.finish());
}
