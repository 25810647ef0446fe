/** For each kind of input: what a stage is told about it, and how its rows can be shared out. */
import { type Batch, totalRows } from '../../core/batch.js';
import { notImplemented, quoteName } from '../../core/errors.js';
import type { ScanColumn } from '../../core/source.js';
import type { ColumnStatistics } from '../../core/statistics.js';
import { BIGINT, type DataType, INT } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import { formats } from '../../formats/index.js';
import { clamp, type Facts, hull } from '../../functions/compiled/datum.js';
import type { FileScan, InMemoryTableScan, PhysicalPlan, Range } from '../../physical/plan.js';
import type { CachedData } from '../cache/cached-data.js';
import { COUNTLESS } from '../compiler/row.js';
import { plainFormat } from '../compiler/value-format.js';
import { type MapOutput, type ShuffleResult, sumOver } from '../shuffle/map-output.js';
import type { Input, MemoryPiece, Piece, Segment, ShufflePiece, ShuffleSource, Source } from '../stage.js';
import { evenRuns } from './even-runs.js';
import { dictionaryOf } from './file-dictionaries.js';

export interface Portion {
  readonly rows: number;
  readonly pieces: readonly Piece[];
}

/** Rows that lie in partitions which something relies on. A position counts buckets, `fanout` to a partition. */
export interface Partitions {
  readonly count: number;
  readonly fanout: number;
  /** Whether any run of buckets may stand as a partition. */
  readonly adaptive: boolean;
  readonly portion: (first: number, end: number) => Portion;
  /** Cuts one of its portions, whatever the keys. */
  readonly split?: (portion: Portion, parts: number) => Portion[];
}

/** Cuts rows, in order, into at most about this many portions. */
type Cut = (parts: number) => Portion[];

/** A broadcast has neither `partitions` nor `cut`; any other input has one of them. */
export interface Feed {
  readonly input: Input;
  readonly rows: number;
  /** Known for a shuffle. */
  readonly bytes?: number;
  readonly partitions?: Partitions;
  readonly cut?: Cut;
}

type Leaf = Pick<PhysicalPlan, 'id' | 'output' | 'estimatedRows'>;

function inputOf<Kind extends Source>({ id, output, estimatedRows }: Leaf, maxRows: number, source: Kind): Input<Kind> {
  return { kind: 'Input', id, output, estimatedRows, maxRows, source };
}

function factsFrom(type: DataType, nullable: boolean, { min = null, max = null }: ColumnStatistics = {}): Facts {
  const limits = integerLimits(type);
  const known = limits && min !== null && max !== null;
  return {
    type,
    nullable,
    bounds: known ? clamp(hull([BigInt(min as bigint), BigInt(max as bigint)]), limits) : limits,
  };
}

/** Rows `start` to `end` of the batches, taken as one table. */
function portionOf(batches: readonly Segment[], start: number, end: number): Portion {
  const pieces: MemoryPiece[] = [];
  let first = 0;
  for (const batch of batches) {
    const piece = { batch, start: Math.max(0, start - first), end: Math.min(batch.rowCount, end - first) };
    if (piece.start < piece.end) pieces.push(piece);
    first += batch.rowCount;
  }
  return { rows: end - start, pieces };
}

function cutRows(batches: readonly Segment[], rows: number): Cut {
  return (parts) =>
    Array.from({ length: parts }, (_, part) =>
      portionOf(batches, Math.floor((rows * part) / parts), Math.floor((rows * (part + 1)) / parts)),
    );
}

const pickColumns = (batches: readonly Segment[], ordinals: readonly number[]): Segment[] =>
  batches.map(({ rowCount, columns }) => ({ rowCount, columns: ordinals.map((ordinal) => columns[ordinal]) }));

export function batchFeed(
  leaf: Leaf,
  ordinals: readonly number[],
  batches: readonly Batch[],
  statistics: readonly ColumnStatistics[] = [],
): Feed {
  const picked = pickColumns(batches, ordinals);
  const rows = totalRows(batches);
  const columnFormats = leaf.output.map(({ type }, index) => {
    const nullable = picked.some(({ columns }) => columns[index].nulls);
    return { facts: factsFrom(type, nullable, statistics[ordinals[index]]), format: plainFormat(type) };
  });
  return { input: inputOf(leaf, rows, { kind: 'memory', formats: columnFormats }), rows, cut: cutRows(picked, rows) };
}

/** The same rows in just `count` partitions, if that is given. */
export function inPartitions(feed: Feed, count: number | undefined): Feed {
  const portions = count && feed.cut?.(count);
  if (!portions) return feed;
  const portion = (first: number, end: number): Portion => {
    const own = portions.slice(first, end);
    return { rows: own.reduce((sum, { rows }) => sum + rows, 0), pieces: own.flatMap(({ pieces }) => pieces) };
  };
  return { input: feed.input, rows: feed.rows, partitions: { count, fanout: 1, adaptive: false, portion } };
}

export function cacheFeed(scan: InMemoryTableScan, data: CachedData): Feed {
  const batches = pickColumns(data.segments, scan.ordinals);
  const starts = [0];
  for (const size of data.partitionRows) starts.push(starts[starts.length - 1] + size);
  const rows = starts[starts.length - 1];
  const input = inputOf(scan, rows, { kind: 'memory', formats: scan.ordinals.map((ordinal) => data.formats[ordinal]) });
  if (!scan.keepPartitions) return { input, rows, cut: cutRows(batches, rows) };
  const portion = (first: number, end: number): Portion => portionOf(batches, starts[first], starts[end]);
  return { input, rows, partitions: { count: data.partitionRows.length, fanout: 1, adaptive: false, portion } };
}

export async function fileFeed(scan: FileScan, wantedSplits: number): Promise<Feed> {
  const { source, filters, ordinals, output } = scan;
  const columns: ScanColumn[] = [];
  for (const [index, { type }] of output.entries()) {
    const { name, nullable, unsupported } = source.fields[ordinals[index]];
    if (unsupported)
      throw notImplemented(`The type ${unsupported}, of the column ${quoteName(name)} in ${source.location},`);
    const dictionary = type.kind === 'string' ? await formats.findDictionary(source, ordinals[index]) : undefined;
    columns.push({ name, type, nullable, ordinal: ordinals[index], dictionary });
  }
  const splits = await formats.planSplits(source, { columns, filters, wantedSplits });
  const { exact, rowCount, columns: statistics } = source.statistics;
  const columnFormats = columns.map(({ type, ordinal, dictionary }) => {
    const facts = factsFrom(type, statistics[ordinal]?.nullCount !== 0, statistics[ordinal]);
    if (!dictionary) return { facts, format: plainFormat(type) };
    return { facts: { ...facts, dictionary: dictionaryOf(dictionary) }, format: plainFormat(INT) };
  });
  return {
    input: inputOf(scan, exact ? rowCount : COUNTLESS, { kind: 'file', formats: columnFormats, columns, filters }),
    rows: totalRows(splits),
    cut: (parts) =>
      evenRuns(splits, (split) => split.rowCount, parts).map((pieces) => ({ rows: totalRows(pieces), pieces })),
  };
}

export function rangeFeed(range: Range): Feed {
  const { start, end, step, partitions: count } = range;
  const [distance, stride] = step > 0n ? [end - start, step] : [start - end, -step];
  const total = distance > 0n ? (distance + stride - 1n) / stride : 0n;
  const rows = Number(total);
  const facts = {
    type: BIGINT,
    nullable: false,
    bounds: hull([start, total > 0n ? start + (total - 1n) * step : start]),
  };
  const input = inputOf(range, Math.min(rows, COUNTLESS), { kind: 'range', step, facts });
  const portion = (first: number, last: number, parts: number): Portion => {
    const [from, to] = [first, last].map((part) => (total * BigInt(part)) / BigInt(parts));
    return { rows: Number(to - from), pieces: [{ first: start + from * step, count: Number(to - from) }] };
  };
  if (!count)
    return { input, rows, cut: (parts) => Array.from({ length: parts }, (_, part) => portion(part, part + 1, parts)) };
  return {
    input,
    rows,
    partitions: { count, fanout: 1, adaptive: false, portion: (first, last) => portion(first, last, count) },
  };
}

export function shuffleInput(
  leaf: Leaf,
  ordinals: readonly number[],
  result: ShuffleResult,
  broadcast: boolean,
): Input<ShuffleSource> {
  const { schema, outputs, rows } = result;
  return inputOf({ ...leaf, estimatedRows: rows }, rows, { kind: 'shuffle', schema, ordinals, outputs, broadcast });
}

/** How a shuffle's rows are shared out: all to every unit, by the task that wrote them, or by partition. */
export type Sharing = 'broadcast' | 'maps' | 'partitions';

export function shuffleFeed(leaf: Leaf, ordinals: readonly number[], result: ShuffleResult, sharing: Sharing): Feed {
  const { outputs, rows, bytes, partitions: count, fanout, adaptive } = result;
  const input = shuffleInput(leaf, ordinals, result, sharing === 'broadcast');
  if (sharing === 'broadcast') return { input, rows, bytes };
  if (sharing === 'maps') return { input, rows, bytes, cut: (parts) => cutMaps(outputs, [0, count * fanout], parts) };
  const portion = (first: number, end: number): Portion => ({
    rows: sumOver(outputs, 'rows', first, end),
    pieces: [{ buckets: [first, end], maps: [0, outputs.length] }],
  });
  const split = ({ pieces }: Portion, parts: number): Portion[] => {
    const [{ buckets }] = pieces as ShufflePiece[];
    return cutMaps(outputs, buckets, parts);
  };
  return { input, rows, bytes, partitions: { count, fanout, adaptive, portion, split } };
}

/** Divides some buckets by the map tasks that wrote them. */
function cutMaps(outputs: readonly MapOutput[], buckets: ShufflePiece['buckets'], parts: number): Portion[] {
  const maps = outputs.map((output, index) => ({ index, rowCount: sumOver([output], 'rows', ...buckets) }));
  return evenRuns(maps, (map) => map.rowCount, parts).map((run) => ({
    rows: totalRows(run),
    pieces: [{ buckets, maps: [run[0].index, run[0].index + run.length] }],
  }));
}
