import { STRING } from '../../core/types.js';
import type { Datum, Dictionary } from '../../functions/compiled/datum.js';
import { at, type Expr } from '../../wasm/expr.js';
import type { Cell } from './cell.js';
import type { Program } from './program.js';

type Part = 'offsets' | 'bytes' | 'hashes';

/** A program's access to dictionaries, which it has its thread bring into the heap. */
export class Dictionaries {
  private readonly addresses = new Map<string, Cell>();
  private readonly acquired: string[] = [];

  constructor(private readonly program: Program) {}

  /** The string that has a code. */
  datum(dictionary: Dictionary, code: Expr, isNull: Expr | undefined): Datum {
    const offset = this.address(dictionary, 'offsets').add(code.shl(2));
    const value = this.address(dictionary, 'bytes').add(at('i32', offset));
    return { type: STRING, isNull, dictionary, code, value, length: at('i32', offset, 4).sub(at('i32', offset)) };
  }

  hash(dictionary: Dictionary, code: Expr): Expr {
    return at('i64', this.address(dictionary, 'hashes').add(code.shl(3)));
  }

  /** The code of a string, or the dictionary's size if it lacks that one. */
  search(dictionary: Dictionary, { value, length }: Datum): Expr {
    const [offsets, bytes] = [this.address(dictionary, 'offsets'), this.address(dictionary, 'bytes')];
    return this.program.kernel('searchStrings', offsets, bytes, dictionary.size, value, length as Expr);
  }

  release(): void {
    for (const key of this.acquired.splice(0)) this.program.thread.resident.release(key);
  }

  private address(dictionary: Dictionary, part: Part): Cell {
    const key = `${dictionary.id} ${part}`;
    const known = this.addresses.get(key);
    if (known) return known;
    const { program } = this;
    const cell = program.cell();
    program.onLink(() => {
      cell.current = program.thread.resident.acquire(key, dictionary[part]);
      this.acquired.push(key);
    });
    this.addresses.set(key, cell);
    return cell;
  }
}
