/** Rows as a table for a terminal, for `show()` and the command. */
import { formatCount } from '../../core/quantities.js';
import { clip, pad, printable, widthOf } from './text.js';

export interface TableField {
  readonly name: string;
  /** As Spark spells it. */
  readonly type: string;
}

export type TextRow = readonly (string | null)[];

export interface TableOptions {
  /** Longer values are cut. Numbers never are. */
  readonly maxCellWidth?: number;
  /** The terminal's width. Text is cut, and then columns are left out from the middle, until the table fits. */
  readonly width?: number;
  /** `count` rows, or an unknown number, were left out after the first `after`. */
  readonly omitted?: { readonly after: number; readonly count?: number };
  readonly colors?: boolean;
}

export const isNumberType = (type: string): boolean => /^((tiny|small|big)?int|float|double|decimal\(.*\))$/.test(type);

/** Text is not cut below this width while a column can be left out instead. */
const LEAST_TEXT_WIDTH = 12;
/** A cell's margins and its border. */
const CELL_FRAME = 3;

interface TableColumn {
  /** Absent for the column that stands for those left out. */
  readonly ordinal?: number;
  readonly field: TableField;
  readonly numeric: boolean;
  readonly least: number;
  width: number;
}

const gapColumn = (): TableColumn => ({ field: { name: '…', type: '' }, numeric: false, least: 1, width: 1 });

function measure(fields: readonly TableField[], rows: readonly TextRow[], maxCellWidth: number): TableColumn[] {
  return fields.map((field, ordinal) => {
    const numeric = isNumberType(field.type);
    const cellWidth = (text: string): number => widthOf(clip(printable(text), numeric ? Infinity : maxCellWidth));
    const values = rows.reduce((most, row) => Math.max(most, cellWidth(row[ordinal] ?? 'NULL')), 1);
    const width = Math.max(values, widthOf(printable(field.name)), Math.min(cellWidth(field.type), 30));
    return { ordinal, field, numeric, width, least: Math.min(width, Math.max(LEAST_TEXT_WIDTH, numeric ? values : 0)) };
  });
}

function fit(all: readonly TableColumn[], available: number): TableColumn[] {
  const total = (columns: readonly TableColumn[], measure: 'least' | 'width'): number =>
    columns.reduce((sum, column) => sum + column[measure] + CELL_FRAME, 1);
  let columns = [...all];
  for (let kept = Math.min(all.length - 1, available >> 2); kept > 0 && total(columns, 'least') > available; kept--) {
    columns = [...all.slice(0, (kept + 1) >> 1), gapColumn(), ...all.slice(all.length - (kept >> 1))];
  }
  const cappedAt = (cap: number): TableColumn[] =>
    columns.map((column) => ({ ...column, width: Math.max(column.least, Math.min(column.width, cap)) }));
  if (total(columns, 'width') <= available) return columns;
  let cap = available;
  while (cap > LEAST_TEXT_WIDTH && total(cappedAt(cap), 'width') > available) cap--;
  return cappedAt(cap);
}

/** Draws a table a piece at a time, with the widths that suit `sample`. */
export class TableLayout {
  private readonly columns: readonly TableColumn[];
  private readonly maxCellWidth: number;
  private readonly cutsValues: boolean;
  private readonly colors: boolean;
  /** Columns left out to fit the width. */
  readonly hiddenColumns: number;

  constructor(fields: readonly TableField[], sample: readonly TextRow[], options: TableOptions = {}) {
    const { maxCellWidth = Infinity, width = Infinity, colors = false } = options;
    this.columns = fit(measure(fields, sample, maxCellWidth), width);
    this.maxCellWidth = maxCellWidth;
    this.cutsValues = width !== Infinity;
    this.colors = colors;
    this.hiddenColumns = fields.length - this.columns.filter(({ ordinal }) => ordinal !== undefined).length;
  }

  private styled(code: number, text: string): string {
    return this.colors ? `\x1b[${code}m${text}\x1b[22m` : text;
  }

  private dim(text: string): string {
    return this.styled(2, text);
  }

  private rule(left: string, middle: string, right: string): string {
    return this.dim(left + this.columns.map(({ width }) => '─'.repeat(width + 2)).join(middle) + right);
  }

  private line(cell: (column: TableColumn) => string): string {
    const border = this.dim('│');
    return `${border}${this.columns.map((column) => ` ${cell(column)} `).join(border)}${border}`;
  }

  private title(text: string, { width, numeric }: TableColumn): string {
    return pad(clip(printable(text), width), width, numeric);
  }

  head(): string[] {
    return [
      this.rule('┌', '┬', '┐'),
      this.line((column) => this.styled(1, this.title(column.field.name, column))),
      this.line((column) => this.dim(this.title(column.field.type, column))),
      this.rule('├', '┼', '┤'),
    ];
  }

  row(row: TextRow): string {
    return this.line(({ ordinal, width, numeric }) => {
      const value = ordinal === undefined ? '…' : row[ordinal];
      if (value === null) return this.dim(pad('NULL', width, numeric));
      if (numeric) return pad(value, width, true);
      return pad(clip(printable(value), Math.min(this.maxCellWidth, this.cutsValues ? width : Infinity)), width);
    });
  }

  gap(): string {
    return this.line((column) => this.dim(this.title('⋮', column)));
  }

  foot(): string {
    return this.rule('└', '┴', '┘');
  }
}

/** Without a final line break. A last line says what was left out, if anything was. */
export function renderTable(
  fields: readonly TableField[],
  rows: readonly TextRow[],
  options: TableOptions = {},
): string {
  const layout = new TableLayout(fields, rows, options);
  const { omitted } = options;
  const body = rows.map((row) => layout.row(row));
  const notes: string[] = [];
  if (omitted && omitted.count !== 0) {
    body.splice(omitted.after, 0, layout.gap());
    const { count } = omitted;
    notes.push(count === undefined ? 'more rows' : `${formatCount(count)} ${count === 1 ? 'row' : 'rows'}`);
  }
  const { hiddenColumns } = layout;
  if (hiddenColumns > 0) notes.push(`${hiddenColumns} ${hiddenColumns === 1 ? 'column' : 'columns'}`);
  const note = notes.length > 0 ? [`${notes.join(' and ')} not shown`] : [];
  return [...layout.head(), ...body, layout.foot(), ...note].join('\n');
}
