import type { DataFrame } from '../../src/api/index.js';

/** A frame's names, types and rows, for comparing it with another. */
export async function answerOf(frame: DataFrame, ordered = false) {
  const [schema, rows] = await Promise.all([frame.schema(), frame.collect({ arrays: true, values: 'text' })]);
  const lines = rows.map((row) => JSON.stringify(row));
  return { columns: schema.map(({ name, type }) => `${name}: ${type}`), rows: ordered ? lines : lines.sort() };
}
