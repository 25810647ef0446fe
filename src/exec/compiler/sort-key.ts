import { type Datum, storedLength } from '../../functions/compiled/datum.js';
import type { SortKey } from '../../logical/expression.js';
import { at, type Expr, i32, i64 } from '../../wasm/expr.js';
import { CELLS } from './cell.js';
import { compileExpression } from './expressions.js';
import { type BitField, encodeFields, hasFixedKey, type Order, PackedFields } from './key-encoding.js';
import type { Program } from './program.js';
import type { Row } from './row.js';

interface StringPart {
  readonly datum: Datum;
  readonly order: Order;
}

/**
 * A row's sort keys as 64-bit words that compare, one after another, as the row should sort.
 * In memory, a key is its number of words in 8 bytes, and then the words.
 */
export class NormalizedKey {
  private readonly parts: (Expr | StringPart)[] = [];

  constructor(
    private readonly program: Program,
    keys: readonly SortKey[],
    row: Row,
  ) {
    let fields: BitField[] = [];
    const packFields = (): void => {
      this.parts.push(...new PackedFields(fields).words);
      fields = [];
    };
    for (const order of keys) {
      const datum = compileExpression(program, order.expression, row);
      if (hasFixedKey(datum)) fields.push(...encodeFields(program, datum, order));
      else {
        packFields();
        this.parts.push({ datum, order });
      }
    }
    packFields();
    if (this.parts.length === 0) this.parts.push(i64(0));
  }

  /** Whether the first word is the whole key. */
  get isOneWord(): boolean {
    return this.parts.length === 1 && !('datum' in this.parts[0]);
  }

  firstWord(): Expr {
    const { program } = this;
    const [first] = this.parts;
    if (!('datum' in first)) {
      this.parts[0] = program.fn.once(first);
      return this.parts[0];
    }
    const room = CELLS.add(program.reserve(16));
    this.writeString(room, { ...first, datum: { ...first.datum, length: (first.datum.length as Expr).min(8) } });
    return program.fn.let(at('i64', room));
  }

  maxBytes(): Expr {
    const strings = this.parts.flatMap((part) => ('datum' in part ? [storedLength(part.datum).divU(7).shl(3)] : []));
    return this.program.fn.once(strings.reduce((sum, bytes) => sum.add(bytes), i32(8 + this.parts.length * 8)));
  }

  /** Gives the address after the key. */
  write(address: Expr): Expr {
    const { fn } = this.program;
    let cursor = address.add(8);
    for (const part of this.parts) {
      if ('datum' in part) cursor = this.writeString(cursor, part);
      else {
        fn.set(at('i64', cursor), part);
        cursor = fn.let(cursor.add(8));
      }
    }
    fn.set(at('i64', address), cursor.sub(address).shrU(3).sub(1).toU64());
    return cursor;
  }

  /** Writes the key where it lasts for the current row, and gives its address. */
  writeToScratch(): Expr {
    const { program } = this;
    const size = this.maxBytes();
    const address = size.known === undefined ? program.scratch(size) : CELLS.add(program.reserve(Number(size.known)));
    this.write(address);
    return address;
  }

  private writeString(address: Expr, { datum, order }: StringPart): Expr {
    const { program } = this;
    const { fn } = program;
    const end = fn.let(address.add(8));
    if (datum.isNull) fn.set(at('i64', address), order.nullsFirst ? 0 : -1);
    fn.if(datum.isNull?.not(), () => {
      const { value, length } = datum;
      fn.set(end, program.kernel('appendStringKey', address, value, length as Expr, Number(order.descending)));
    });
    return end;
  }
}
