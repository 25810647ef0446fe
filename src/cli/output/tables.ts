/** The `table` format: cut to fit in a terminal, and whole anywhere else. */
import { type Chunk, type TableField, TableLayout, type TableOptions, type TextRow } from '../../api/tooling.js';
import type { Formatter } from './formats.js';

/** The rows that decide the widths of a streamed table. A wider value after them pushes its row out of line. */
const SAMPLE_ROWS = 10_000;
const PIECE_ROWS = 1000;

const joined = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join('');

function hiddenColumns({ hiddenColumns: count }: TableLayout): string[] {
  return count > 0 ? [`${count} ${count === 1 ? 'column' : 'columns'} left out to fit`] : [];
}

export class WholeTable implements Formatter {
  private rows: TextRow[] = [];
  private layout?: TableLayout;

  constructor(
    private readonly fields: readonly TableField[],
    private readonly options: TableOptions,
  ) {}

  *add(chunk: Chunk): Iterable<string> {
    for (let row = 0; row < chunk.rowCount; row++) {
      this.rows.push(chunk.text(row));
      if (this.rows.length >= (this.layout ? PIECE_ROWS : SAMPLE_ROWS)) yield this.flush();
    }
  }

  private flush(isLast = false): string {
    const { rows } = this;
    const layout = this.layout ?? new TableLayout(this.fields, rows, this.options);
    const head = this.layout ? [] : layout.head();
    this.layout = layout;
    this.rows = [];
    return joined([...head, ...rows.map((row) => layout.row(row)), ...(isLast ? [layout.foot()] : [])]);
  }

  end(): string {
    return this.flush(true);
  }

  notes(): string[] {
    return this.layout ? hiddenColumns(this.layout) : [];
  }
}

/** Keeps the first and last rows. Those between are counted, but never turned into text. */
export class CutTable implements Formatter {
  private readonly head: TextRow[] = [];
  private tail: TextRow[] = [];
  private rowCount = 0;
  private left: string[] = [];

  constructor(
    private readonly fields: readonly TableField[],
    private readonly options: TableOptions,
    private readonly maxRows: number,
  ) {}

  add(chunk: Chunk): Iterable<string> {
    const tailRows = Math.floor(this.maxRows / 2);
    let row = 0;
    while (row < chunk.rowCount && this.head.length < this.maxRows - tailRows) this.head.push(chunk.text(row++));
    for (row = Math.max(row, chunk.rowCount - tailRows); row < chunk.rowCount; row++) this.tail.push(chunk.text(row));
    this.tail = this.tail.slice(Math.max(0, this.tail.length - tailRows));
    this.rowCount += chunk.rowCount;
    return [];
  }

  end(): string {
    const shown = [...this.head, ...this.tail];
    const layout = new TableLayout(this.fields, shown, this.options);
    const body = shown.map((row) => layout.row(row));
    const isCut = this.rowCount > shown.length;
    if (isCut) body.splice(this.head.length, 0, layout.gap());
    this.left = [...(isCut ? [`${shown.length} shown`] : []), ...hiddenColumns(layout)];
    return joined([...layout.head(), ...body, layout.foot()]);
  }

  notes(): string[] {
    return this.left;
  }
}
