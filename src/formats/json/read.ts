import { type HeapBatch, MAX_HEAP_BATCH_ROWS } from '../../core/memory/heap-batch.js';
import type { ReadContext } from '../contract.js';
import type { ByteSource } from '../format.js';
import { Columns } from './columns.js';
import { syntaxError, unexpected, wrongGuess } from './errors.js';
import { Allow, Fault, Policy, Work } from './kernel.js';
import type { JsonSplit } from './table.js';
import { lineStart, TextWindow } from './text-window.js';

const MOST_CELLS = 1 << 20;
/** Not UTF-8, so no key of a file is taken for the column of corrupt records. */
const NO_KEY = Uint8Array.of(0xff);

function prepareColumns(
  { schema, isGuessed, isLines, bytes }: JsonSplit,
  { columns: wanted, arena, batchRows }: ReadContext,
) {
  const { settings, checked = [], corruptOrdinal, isWhole } = schema;
  const sample = isGuessed ? schema.shape : undefined;
  const stored = wanted.filter(({ ordinal }) => ordinal !== corruptOrdinal);
  const unread = checked.filter(({ name }) => !stored.some((column) => column.name === name));
  const fields = [...wanted, ...unread];
  const capacity = Math.min(batchRows, MAX_HEAP_BATCH_ROWS, bytes + 1, Math.ceil(MOST_CELLS / (fields.length + 1)));
  const columns = new Columns(arena, settings, capacity, fields, sample);
  const added = new Map(
    stored.map((column) => [column, columns.add(column, isWhole ? sample : sample?.fields.get(column.name))]),
  );
  const heapColumns = wanted.map((column) => added.get(column) ?? columns.add(column, undefined, NO_KEY));
  for (const field of unread) columns.add(field);
  if (sample && !isWhole) columns.closeObject(columns.root, stored, sample);

  const corrupt = heapColumns[wanted.findIndex(({ ordinal }) => ordinal === corruptOrdinal)]?.node ?? 0;
  const lacksCorruptColumn = sample && settings.policy === Policy.Keep && corruptOrdinal === undefined;
  const onSyntax = isLines && !lacksCorruptColumn ? settings.policy : Policy.Stop;
  const work = !isWhole ? Work.Fields : stored.length > 0 ? Work.Whole : Work.Check;
  columns.kernel.setWork(work, columns.root, corrupt, onSyntax, sample ? Policy.Stop : settings.policy);
  return { columns, heapColumns, capacity };
}

export async function* read(
  split: JsonSplit,
  source: ByteSource,
  context: ReadContext,
): AsyncGenerator<HeapBatch, void> {
  const { file, schema, isGuessed, isLines } = split;
  const stretch = isGuessed
    ? { start: await lineStart(source, split.start), end: await lineStart(source, split.end) }
    : split;
  const { columns, heapColumns, capacity } = prepareColumns(split, context);
  const { kernel } = columns;
  kernel.allow(schema.settings.allowed | (isLines ? 0 : Allow.LineBreaks));
  kernel.setFraming(split.framing, split.unwraps);
  const window = new TextWindow(kernel, context.arena, file, source, stretch);
  for (let state = 'more'; state !== 'done'; ) {
    columns.setAllNull();
    state = await window.take(capacity);
    if (state === 'failed') {
      if (isGuessed) throw wrongGuess(file);
      const place = window.placeAt(kernel.faultAt.value);
      const fault = kernel.fault.value;
      throw await (fault === Fault.Mismatch
        ? unexpected(place, columns.wantedAt(kernel.faultNode.value), fault, true)
        : syntaxError(place, fault, false));
    }
    if (kernel.rows.value > 0) yield { rowCount: kernel.rows.value, heapColumns };
  }
}
