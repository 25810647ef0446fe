import { Arena, Heap } from '../../../core/memory/heap.js';
import { CellRule, Fault, RecordRule } from '../kernel.js';
import type { Dialect } from '../layout.js';
import { Tokenizer } from '../tokenizer.js';

export interface SampleRow {
  /** File offsets: of the record, and of what follows its line end. */
  readonly start: number;
  readonly next: number;
  /** Each field as the file has it, and its text without quotes and the spaces around it. */
  readonly raw: readonly string[];
  readonly cells: readonly string[];
  /** Quotes that are out of place. */
  readonly oddities: number;
  /** Whether an empty line or a comment comes before it. */
  readonly afterGap: boolean;
}

/** Part of a file, from a line's start. */
export interface Sample {
  readonly bytes: Buffer;
  readonly start: number;
  /** Whether it reaches the end of the rows. */
  readonly isWhole: boolean;
}

const MOST_FIELDS = 1 << 20;

let heap: Heap | undefined;

/** Memory for looking at files on the calling thread. */
export function inspectionArena(): Arena {
  heap ??= new Heap();
  return new Arena(heap);
}

/** Up to `most` records, of any width, as the reader would split them. */
export function sampleRows({ bytes, start, isWhole }: Sample, dialect: Dialect, most: number): SampleRow[] {
  const arena = inspectionArena();
  try {
    const tokenizer = new Tokenizer(arena, dialect);
    const text = arena.copyIn(bytes);
    const limit = tokenizer.closeLines(text, text + bytes.length, isWhole);
    // No table is this wide, so each record comes back by itself, as one with a fault.
    const width = Math.min(bytes.length, MOST_FIELDS) + 2;
    const [slots, starts, ends, nulls] = [4, 4, 4, 1].map((size) => arena.allocate((width + 1) * size));
    const scratch = arena.allocate(bytes.length);
    const { u8, i32 } = arena.heap;
    const rows: SampleRow[] = [];
    for (let from = text; rows.length < most; ) {
      const outcome = tokenizer.split(
        { from, stop: limit, limit },
        width,
        0,
        isWhole ? RecordRule.textEnds : 0,
        slots,
        1,
      );
      if (outcome.fault === Fault.none || outcome.fields > width) break;
      tokenizer.kernel.locateCells(
        slots,
        4,
        outcome.fields,
        CellRule.trimStart | CellRule.trimEnd,
        0,
        0,
        starts,
        ends,
        nulls,
        scratch,
      );
      const raw: string[] = [];
      const cells: string[] = [];
      for (let field = 0; field < outcome.fields; field++) {
        const written = u8.toString('utf8', i32[slots / 4 + field] + tokenizer.gap, i32[slots / 4 + field + 1]);
        const isPlain = !dialect.quote || !written.includes(dialect.quote);
        raw.push(written);
        cells.push((isPlain ? written : u8.toString('utf8', i32[starts / 4 + field], i32[ends / 4 + field])).trim());
      }
      const first = i32[slots / 4] + tokenizer.gap;
      rows.push({
        start: start + first - text,
        next: start + Math.min(outcome.next - text, bytes.length),
        raw,
        cells,
        oddities: outcome.strayQuotes + Number(outcome.fault === Fault.unclosedQuote),
        afterGap: first > from,
      });
      from = outcome.next;
    }
    return rows;
  } finally {
    arena.release();
  }
}

export const filledCells = ({ cells }: SampleRow): number => cells.filter((cell) => cell !== '').length;

/** The commonest number of fields, among rows that have several; 1 if none has. */
export function usualWidth(rows: readonly SampleRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) if (cells.length > 1) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [1, 0])[0];
}
