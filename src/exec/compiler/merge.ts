import type { DataType } from '../../core/types.js';
import { boolean, type Datum, hull, isAlwaysNull, isBytes, isWide, nullOf } from '../../functions/compiled/datum.js';
import { highOf } from '../../functions/compiled/integers.js';
import type { Column } from '../../logical/expression.js';
import type { WasmType } from '../../wasm/encoding.js';
import { type Access, at, type Expr, i32, type Variable } from '../../wasm/expr.js';
import type { Gap } from '../../wasm/function-builder.js';
import { CELLS } from './cell.js';
import type { Program, Routine } from './program.js';
import type { Consume } from './row.js';
import { COUNTLESS, Row } from './row.js';

/**
 * One value that several branches give. Its representation depends on all of them, so each branch leaves
 * a gap, which `result` fills. Branches in different functions meet in cells, and others in locals.
 */
export class Merge {
  private readonly branches: { readonly datum: Datum; readonly fill: Gap }[] = [];

  constructor(
    private readonly program: Program,
    private readonly type: DataType,
    private readonly storage: 'locals' | 'cells' = 'locals',
  ) {}

  assign(datum: Datum): void {
    this.branches.push({ datum, fill: this.program.gap() });
  }

  result(): Datum {
    const { program, type, branches } = this;
    const present = branches.map(({ datum }) => datum).filter((datum) => !isAlwaysNull(datum));
    if (present.length === 0) return nullOf(type);
    const nullable = branches.some(({ datum }) => datum.isNull);
    const isNull = nullable ? this.part('i32', (datum) => datum.isNull ?? i32(0), true) : undefined;
    const [{ dictionary, bounds: integral, value: sample }] = present;
    if (dictionary && present.every((datum) => datum.dictionary?.id === dictionary.id)) {
      const code = this.part('i32', (datum) => datum.code as Expr);
      return program.dictionaries.datum(dictionary, code, isNull);
    }
    const value = this.part(sample.type, (datum) => datum.value);
    if (isBytes(type)) return { type, isNull, value, length: this.part('i32', (datum) => datum.length as Expr) };
    if (type.kind === 'boolean') return boolean(value, isNull);
    const bounds = integral && hull(present.flatMap((datum) => datum.bounds ?? []));
    return { type, isNull, value, bounds, high: isWide(bounds) ? this.part('i64', highOf) : undefined };
  }

  private part(type: WasmType, pick: (datum: Datum) => Expr, evenIfNull = false): Variable {
    const { program } = this;
    const variable = this.storage === 'locals' ? program.fn.local(type) : at(type as Access, CELLS, program.reserve(8));
    for (const { datum, fill } of this.branches) {
      if (evenIfNull || !isAlwaysNull(datum)) fill(() => program.fn.set(variable, pick(datum)));
    }
    return variable;
  }
}

/** Lets several pipelines feed one consumer, which becomes a function that each of them calls for each row. */
export class Confluence {
  private readonly merges: Merge[];
  private readonly calls: Gap[] = [];
  private maxRows = 0;

  constructor(
    private readonly program: Program,
    private readonly columns: readonly Column[],
  ) {
    this.merges = columns.map(({ type }) => new Merge(program, type, 'cells'));
  }

  /** Takes a value for each column, in order. */
  send(datums: readonly Datum[], maxRows: number): void {
    for (const [index, merge] of this.merges.entries()) merge.assign(datums[index]);
    this.calls.push(this.program.gap());
    this.maxRows = Math.min(COUNTLESS, this.maxRows + maxRows);
  }

  /** Call it after the last `send`. */
  flowInto(consume: Consume): void {
    const { program } = this;
    const routine: Routine = program.define('merged', 0, () => {
      const datums = this.merges.map((merge) => merge.result());
      consume(Row.of(this.columns, datums, this.maxRows));
    });
    for (const fill of this.calls) fill(() => program.invoke(routine));
  }
}
