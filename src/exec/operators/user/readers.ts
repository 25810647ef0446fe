/** A batch of the child's rows as items. */
import { isAscii } from 'node:buffer';
import { type Batch, vectorReader } from '../../../core/batch.js';
import type { QueryContext } from '../../../core/settings.js';
import { type Field, STRING } from '../../../core/types.js';
import { rowMaker } from '../../../functions/javascript/output.js';
import type { Reading } from '../../../functions/user/chain.js';
import { readItems } from '../../../functions/user/item-batches.js';
import { readKey } from '../../../functions/user/key-codec.js';
import { ValueReader } from '../../../functions/user/value-codec.js';

export type Reader = (batch: Batch) => unknown[];

/** ASCII text, where offsets count characters too, is decoded in one piece. */
function readText({ rowCount, columns: [vector] }: Batch): unknown[] {
  const { values: offsets, bytes, nulls } = vector as { values: Int32Array; bytes: Uint8Array; nulls?: Uint8Array };
  const lines = new Array(rowCount);
  if (nulls || !isAscii(bytes)) {
    const read = vectorReader(vector, STRING);
    for (let row = 0; row < rowCount; row++) lines[row] = read(row);
  } else {
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
    for (let row = 0; row < rowCount; row++) lines[row] = text.slice(offsets[row], offsets[row + 1]);
  }
  return lines;
}

function repeats(bytes: Uint8Array, before: number, start: number, end: number): boolean {
  if (start - before !== end - start) return false;
  for (let at = start, earlier = before; at < end; at++, earlier++) if (bytes[at] !== bytes[earlier]) return false;
  return true;
}

function readPairs({ rowCount, columns }: Batch, shareKeys: boolean): unknown[] {
  const [keyEnds, valueEnds] = columns.map(({ values }) => values as Int32Array);
  const [keys, values] = columns.map(({ bytes }) => new ValueReader(bytes as Uint8Array));
  const pairs = new Array(rowCount);
  let key: unknown;
  for (let row = 0; row < rowCount; row++) {
    values.position = valueEnds[row];
    const value = values.read();
    if (!shareKeys || row === 0 || !repeats(keys.bytes, keyEnds[row - 1], keyEnds[row], keyEnds[row + 1])) {
      key = values.position < valueEnds[row + 1] ? values.read() : readKey(keys, keyEnds[row], keyEnds[row + 1]);
    }
    pairs[row] = [key, value];
  }
  return pairs;
}

export async function readerOf(reads: Reading, fields: readonly Field[], context: QueryContext): Promise<Reader> {
  switch (reads.form) {
    case 'items':
      return (batch) => readItems(batch);
    case 'text':
      return readText;
    case 'pairs':
      return (batch) => readPairs(batch, reads.shareKeys);
    case 'rows': {
      const append = rowMaker(fields, context, {});
      return (batch) => append(batch, []);
    }
    case 'arrow': {
      const { arrowSchema, recordBatch } = await import('../../../formats/arrow/from-vector.js');
      const schema = arrowSchema(fields, context.timeZone);
      return (batch) => [recordBatch(fields, schema, batch)];
    }
  }
}
