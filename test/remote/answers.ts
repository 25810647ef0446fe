import type { DataFrame } from '../../src/api/index.js';
import { rowsOf } from '../../src/core/batch.js';
import { typeName } from '../../src/core/types.js';
import { resultText } from '../../src/functions/text/index.js';

/** A frame's names, types and rows, for comparing it with another. One run gives them all, which spares Spark a call. */
export async function answerOf(frame: DataFrame, ordered = false) {
  const { fields, batches, context } = await frame.runtime.collect(frame.node, {});
  const types = fields.map(({ type }) => type);
  const texts = types.map((type) => resultText(type, context));
  const rows = batches
    .flatMap((batch) => rowsOf(types, batch))
    .map((row) => JSON.stringify(row.map((value, at) => (value === null ? null : texts[at](value)))));
  return { columns: fields.map(({ name, type }) => `${name}: ${typeName(type)}`), rows: ordered ? rows : rows.sort() };
}
