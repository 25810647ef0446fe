/** A frame's rows for the command: streamed, and turned into text only where they are shown. */
import { vectorReader } from '../../core/batch.js';
import { typeName } from '../../core/types.js';
import type { FrameActions } from '../frame/actions.js';
import type { RunOptions } from '../runtime.js';
import { jsonWriter, textWriter } from './cells.js';
import type { TableField, TextRow } from './index.js';

export interface Chunk {
  readonly rowCount: number;
  text(row: number): TextRow;
  json(row: number): readonly string[];
}

export async function openResult(
  frame: FrameActions<unknown>,
  options: RunOptions,
): Promise<{ fields: TableField[]; chunks: AsyncIterable<Chunk> }> {
  const { fields, context, batches } = await frame.runtime.stream(frame.node, options);
  const texts = fields.map(({ type }) => textWriter(type, context));
  const jsons = fields.map(({ type }) => jsonWriter(type, context));
  async function* chunks(): AsyncGenerator<Chunk> {
    for await (const { rowCount, columns } of batches) {
      const readers = columns.map((vector, at) => vectorReader(vector, fields[at].type));
      yield {
        rowCount,
        text: (row) => readers.map((read) => read(row)).map((value, at) => (value === null ? null : texts[at](value))),
        json: (row) => readers.map((read, at) => jsons[at](read(row))),
      };
    }
  }
  return { fields: fields.map(({ name, type }) => ({ name, type: typeName(type) })), chunks: chunks() };
}
