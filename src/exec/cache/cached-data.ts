import { type Batch, totalRows } from '../../core/batch.js';
import type { TableStatistics } from '../../core/statistics.js';
import type { PhysicalPlan } from '../../physical/plan.js';
import { batchBytes } from '../scheduler/receivers.js';
import type { ColumnFormat, Segment } from '../stage.js';
import type { ColumnToEncode, EncodedColumn } from './encode-column.js';

/** A cached table: columns in shared memory, each narrowed or dictionary-coded alike in every segment. */
export interface CachedData {
  readonly plan: PhysicalPlan;
  readonly formats: readonly ColumnFormat[];
  readonly segments: readonly Segment[];
  readonly partitionRows: readonly number[];
  readonly statistics: TableStatistics;
  /** In memory. */
  readonly bytes: number;
  /** Holds the file of a table that did not fit in memory. */
  readonly folder?: string;
}

/** Few and large, since each is an object in every task's message; but string offsets have 32 bits. */
const SEGMENT_ROWS = 1 << 21;
const SEGMENT_BYTES = 1 << 29;

function groupIntoSegments(batches: readonly Batch[]): Batch[][] {
  const segments: Batch[][] = [];
  let [rows, bytes] = [SEGMENT_ROWS, 0];
  for (const batch of batches) {
    if (rows >= SEGMENT_ROWS || bytes >= SEGMENT_BYTES) {
      segments.push([]);
      [rows, bytes] = [0, 0];
    }
    segments[segments.length - 1].push(batch);
    rows += batch.rowCount;
    bytes += batch.columns.reduce((sum, column) => sum + (column.bytes?.length ?? 0), 0);
  }
  return segments;
}

export async function encodeTable(
  plan: PhysicalPlan,
  batches: readonly Batch[],
  partitionRows: readonly number[],
  encode: (column: ColumnToEncode) => Promise<EncodedColumn>,
): Promise<CachedData> {
  const groups = groupIntoSegments(batches);
  const chunksOf = (ordinal: number): ColumnToEncode['segments'] =>
    groups.map((group) => group.map(({ rowCount, columns }) => ({ rowCount, vector: columns[ordinal] })));
  const encoded = await Promise.all(
    plan.output.map(({ type }, ordinal) => encode({ type, segments: chunksOf(ordinal) })),
  );
  const segments = groups.map((group, index) => ({
    rowCount: totalRows(group),
    columns: encoded.map(({ vectors }) => vectors[index]),
  }));
  const statistics = { rowCount: totalRows(batches), exact: true, columns: encoded.map((column) => column.statistics) };
  const bytes = segments.reduce((sum, segment) => sum + batchBytes(segment), 0);
  return { plan, formats: encoded.map(({ format }) => format), segments, partitionRows, statistics, bytes };
}
