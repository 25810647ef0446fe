import { internalError } from '../../core/errors.js';
import type { Datum } from '../../functions/compiled/datum.js';
import type { Column } from '../../logical/expression.js';
import type { Unit } from '../stage.js';

/** The row that a pipeline is working on, at compile time: how to get each of its values. */
export class Row {
  constructor(
    /** By column id. A partial aggregate's state is several values; any other column is one. */
    private readonly values: ReadonlyMap<number, readonly Datum[]>,
    /** No more rows than this pass here in one task. It bounds sums and counts. */
    readonly maxRows: number,
  ) {}

  static of(columns: readonly Column[], datums: readonly Datum[], maxRows: number): Row {
    return new Row(new Map(columns.map(({ id }, index) => [id, [datums[index]]])), maxRows);
  }

  parts({ id, name }: Column): readonly Datum[] {
    const parts = this.values.get(id);
    if (!parts) throw internalError(`The column ${name} is not available here.`);
    return parts;
  }

  get(column: Column): Datum {
    return this.parts(column)[0];
  }

  get datums(): Datum[] {
    return [...this.values.values()].flat();
  }

  select(columns: readonly Column[]): Row {
    return new Row(new Map(columns.map((column) => [column.id, this.parts(column)])), this.maxRows);
  }

  /** The columns of both. */
  with(other: Row, maxRows = this.maxRows): Row {
    return new Row(new Map([...this.values, ...other.values]), maxRows);
  }

  map(change: (datum: Datum) => Datum): Row {
    return new Row(new Map([...this.values].map(([id, parts]) => [id, parts.map(change)])), this.maxRows);
  }
}

/** More rows than any task will live to see. */
export const COUNTLESS = 2 ** 56;

/** Writes the code that takes one row. An operator calls it exactly once, inside its loop. */
export type Consume = (row: Row) => void;

/** Pushes the rows of some units through the compiled code. */
export type Run = (units: readonly Unit[]) => Promise<void>;

/** For an operator that must see one partition at a time. */
export const eachUnit =
  (run: Run): Run =>
  async (units) => {
    for (const unit of units) await run([unit]);
  };
