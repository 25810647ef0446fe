/** Local rows on their way to the cluster. A few travel with each query; many are sent once, and kept as views. */
import { randomBytes } from 'node:crypto';
import { tableToIPC } from 'apache-arrow';
import { type Batch, sliceBatch } from '../core/batch.js';
import type { Field } from '../core/types.js';
import { toArrowTable } from '../formats/arrow/tables.js';
import type * as Syntax from '../logical/syntax/index.js';
import type { Relation } from './connect/protocol.js';
import { schemaSql } from './sql/literals.js';

const MOST_INLINE_BYTES = 1 << 20;
/** Well within the 128 MB that a server accepts by default. */
const PIECE_BYTES = 16 << 20;

export const uniqueName = (kind: string): string => `riffle_${kind}_${randomBytes(6).toString('hex')}`;

const bytesOf = ({ columns, rowCount }: Batch): number =>
  columns.reduce(
    (sum, { values, bytes }) => sum + values.byteLength + (bytes ? Number(values[rowCount]) - Number(values[0]) : 0),
    0,
  );

function* piecesOf({ fields, batches }: Syntax.LocalData): Generator<Batch[]> {
  const types = fields.map(({ type }) => type);
  let piece: Batch[] = [];
  let size = 0;
  for (const batch of batches) {
    const step = Math.ceil(batch.rowCount / Math.max(1, bytesOf(batch) / PIECE_BYTES));
    for (let start = 0; start < batch.rowCount; start += step) {
      const slice = sliceBatch(types, batch, start, Math.min(start + step, batch.rowCount));
      if (size >= PIECE_BYTES) {
        yield piece;
        [piece, size] = [[], 0];
      }
      piece.push(slice);
      size += bytesOf(slice);
    }
  }
  yield piece;
}

async function rowsRelation(fields: readonly Field[], batches: readonly Batch[]): Promise<Relation> {
  // Spark matches Arrow's columns to the schema by name, so they are sent under names that cannot clash.
  const numbered = fields.map((field, at) => ({ ...field, name: `c${at}` }));
  const hasRows = batches.some(({ rowCount }) => rowCount > 0);
  const arrow = hasRows ? tableToIPC(await toArrowTable(numbered, batches, 'UTC')) : undefined;
  return {
    renamed: { input: { rows: { arrow, schema: schemaSql(numbered) } }, names: fields.map(({ name }) => name) },
  };
}

export class Uploads {
  private readonly sent = new WeakMap<Syntax.LocalData, Promise<Relation>>();

  constructor(private readonly createView: (name: string, input: Relation) => Promise<void>) {}

  relationOf(data: Syntax.LocalData): Promise<Relation> {
    const relation = this.sent.get(data) ?? this.send(data);
    this.sent.set(data, relation);
    relation.catch(() => this.sent.delete(data));
    return relation;
  }

  private async send(data: Syntax.LocalData): Promise<Relation> {
    const { fields, batches } = data;
    if (batches.reduce((sum, batch) => sum + bytesOf(batch), 0) <= MOST_INLINE_BYTES)
      return rowsRelation(fields, batches);
    const views: string[] = [];
    for (const piece of piecesOf(data)) {
      const name = uniqueName('rows');
      await this.createView(name, await rowsRelation(fields, piece));
      views.push(`TABLE ${name}`);
    }
    return { sql: { text: views.join(' UNION ALL ') } };
  }
}
