/**
 * Guesses where the first record of a split starts, without reading the file from its beginning. The first line that
 * starts in the split either starts a record or lies inside quotes; the text that follows shows which is likelier.
 * The guess is checked afterwards against where the split before it ended.
 */
import { Arena } from '../../core/memory/heap.js';
import { Fault, RecordRule } from './kernel.js';
import type { RecordSource } from './records.js';
import { Tokenizer } from './tokenizer.js';

const WINDOW_BYTES = 64 * 1024;
const RECORDS_AT_ONCE = 16;

export async function findRecordStart(
  { source, layout, arena: { heap } }: RecordSource,
  offset: number,
): Promise<number> {
  const arena = new Arena(heap);
  try {
    const tokenizer = new Tokenizer(arena, layout.dialect);
    for (let position = offset - 1; position < layout.end; position += WINDOW_BYTES / 2) {
      const length = Math.min(WINDOW_BYTES, layout.end - position);
      const text = arena.allocate(length + 1);
      await source.readToHeap(heap, text, position, length);
      const fileEnds = position + length === layout.end;
      const limit = tokenizer.closeLines(text, text + length, fileEnds);
      const outside = nextLine(tokenizer, text, limit, false);
      if (outside === undefined) {
        arena.free(text);
        continue;
      }
      const inside = nextLine(tokenizer, outside, limit, true);
      const slots = arena.allocate((layout.width + 1) * 4 * RECORDS_AT_ONCE);
      const rules = fileEnds ? RecordRule.textEnds : 0;
      const oddities = (start: number): number => {
        for (let from = start, count = 0; ; ) {
          const outcome = tokenizer.split(
            { from, stop: limit, limit },
            layout.width,
            layout.spare,
            rules,
            slots,
            RECORDS_AT_ONCE,
          );
          count += outcome.strayQuotes + Number(outcome.fault !== Fault.none);
          if (outcome.next === from) return count;
          from = outcome.next;
        }
      };
      const start = inside !== undefined && oddities(inside) < oddities(outside) ? inside : outside;
      return Math.min(position + start - text, layout.end);
    }
    return layout.end;
  } finally {
    arena.release();
  }
}

/** The address after the first line end; if `quoted`, the first that is outside quotes, starting inside them. */
function nextLine(tokenizer: Tokenizer, from: number, limit: number, quoted: boolean): number | undefined {
  const { u8 } = tokenizer.heap;
  const quote = tokenizer.dialect.quote.charCodeAt(0);
  const escaper = tokenizer.dialect.escape.charCodeAt(0);
  if (quoted && (Number.isNaN(quote) || !u8.subarray(from, limit).includes(quote))) return undefined;
  for (let at = from, inside = quoted; at < limit; at++) {
    const byte = u8[at];
    if (quoted && byte === quote) inside = !inside;
    else if (inside && byte === escaper) at++;
    else if (!inside && tokenizer.isLineEnd(byte)) return tokenizer.afterLineEnd(at);
  }
  return undefined;
}
