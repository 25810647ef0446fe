import { type Datum, type Facts, factsOf, storedLength } from '../../functions/compiled/datum.js';
import { copyBytes } from '../../functions/compiled/strings.js';
import { at, type Expr, i32 } from '../../wasm/expr.js';
import type { Program, Routine } from './program.js';
import { loadValue, packedFormat, storeValue, type ValueFormat } from './value-format.js';

interface Field {
  readonly facts: Facts;
  readonly format: ValueFormat;
  readonly offset: number;
  readonly nullOffset?: number;
  /** For bytes: the field where the previous such value's end is kept. */
  readonly after?: Field;
}

/**
 * A row as one run of bytes with no address in it, so that it can be moved to another thread or to disk as it is:
 * a header for the operator, the fixed-size values as narrow as their facts allow, and then the strings.
 */
export class RowLayout {
  private readonly fields: Field[] = [];
  private readonly fixedBytes: number;
  private readonly lastBytesField?: Field;

  constructor(
    protected readonly program: Program,
    facts: readonly Facts[],
    headerBytes = 0,
  ) {
    let size = headerBytes;
    for (const fact of facts) {
      const format = packedFormat(fact);
      const nullOffset = fact.nullable ? size + format.width : undefined;
      const field: Field = { facts: fact, format, offset: size, nullOffset, after: this.lastBytesField };
      if (format.access === 'bytes') this.lastBytesField = field;
      this.fields.push(field);
      size += format.width + Number(fact.nullable);
    }
    this.fixedBytes = Math.max(1, size);
  }

  sizeOf(datums: readonly Datum[]): Expr {
    const strings = datums.filter((_, index) => this.fields[index].format.access === 'bytes');
    return this.program.fn.once(strings.reduce((size, datum) => size.add(storedLength(datum)), i32(this.fixedBytes)));
  }

  sizeAt(address: Expr): Expr {
    return this.endOf(this.lastBytesField, address);
  }

  write(address: Expr, datums: readonly Datum[]): void {
    const { program } = this;
    const { fn } = program;
    let end = i32(this.fixedBytes);
    for (const [index, { format, offset, nullOffset }] of this.fields.entries()) {
      const datum = datums[index];
      if (nullOffset !== undefined) fn.set(at('u8', address, nullOffset), datum.isNull ?? 0);
      if (format.access !== 'bytes') {
        storeValue(program, datum, { format, address, offset });
        continue;
      }
      const start = end;
      fn.if(datum.isNull?.not(), () => copyBytes(fn, address.add(start), datum.value, datum.length as Expr));
      end = fn.let(start.add(storedLength(datum)));
      fn.set(at('i32', address, offset), end);
    }
  }

  read(address: Expr): Datum[] {
    return this.fields.map((field) => {
      const { facts, format, offset, nullOffset } = field;
      const isNull = nullOffset === undefined ? undefined : at('u8', address, nullOffset);
      if (format.access !== 'bytes') return loadValue(this.program, facts, { format, address, offset }, isNull);
      const start = this.endOf(field.after, address);
      return { type: facts.type, isNull, value: address.add(start), length: this.endOf(field, address).sub(start) };
    });
  }

  /** A routine over the rows that lie between two addresses. */
  defineScan(label: string, body: (address: Expr) => void): Routine {
    const { program } = this;
    return program.define(label, 2, (start, end) => {
      program.fn.while(start.lt(end), () => {
        program.beginRow();
        body(start);
        program.fn.increase(start, this.sizeAt(start));
      });
    });
  }

  private endOf(field: Field | undefined, address: Expr): Expr {
    return field ? at('i32', address, field.offset) : i32(this.fixedBytes);
  }
}

/** The layout in which an operator keeps some values of the current row. A value named twice is kept once. */
export class KeptValues extends RowLayout {
  private readonly datums: readonly Datum[];

  constructor(program: Program, datums: readonly Datum[], headerBytes = 0) {
    const distinct = [...new Set(datums)];
    super(program, distinct.map(factsOf), headerBytes);
    this.datums = distinct;
  }

  /** Writes the values where `reserve` makes room, and gives that address. */
  keep(reserve: (size: Expr) => Expr): Expr {
    const address = reserve(this.sizeOf(this.datums));
    this.write(address, this.datums);
    return address;
  }

  /** Maps each of the values to its copy in the row at an address. */
  copiesAt(address: Expr): (original: Datum) => Datum {
    const copies = this.read(address);
    const byOriginal = new Map(this.datums.map((datum, index) => [datum, copies[index]]));
    return (original) => byOriginal.get(original) as Datum;
  }
}
