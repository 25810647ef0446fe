/** Makes a stage out of the operators above a plan's scans and finished barriers. */
import type { Batch } from '../../core/batch.js';
import type { CachedTable } from '../../logical/plan.js';
import { childrenOf, mapChildren } from '../../physical/index.js';
import type { Exchange, FileScan, PhysicalPlan, RuntimeFilter } from '../../physical/plan.js';
import type { CachedData } from '../cache/cached-data.js';
import type { ShuffleResult } from '../shuffle/map-output.js';
import type { Input, Operator, ShuffleSource } from '../stage.js';
import {
  batchFeed,
  cacheFeed,
  type Feed,
  fileFeed,
  inPartitions,
  rangeFeed,
  shuffleFeed,
  shuffleInput,
} from './feeds.js';

export interface FinishedExchange extends ShuffleResult {
  readonly exchange: Exchange;
}

/** What a query has computed so far, and can read from. */
export interface Materialized {
  readonly exchanges: Map<number, FinishedExchange>;
  /** By the id of a finished RecursiveUnion. */
  readonly recursions: Map<number, readonly Batch[]>;
  /** By loop id: the rows of the last round. */
  readonly workingTables: Map<number, readonly Batch[]>;
  readonly caches: ReadonlyMap<CachedTable, CachedData>;
}

export interface StageCut {
  readonly root: Operator;
  readonly feeds: ReadonlyMap<number, Feed>;
  readonly filterSources: ReadonlyMap<number, Input<ShuffleSource>>;
  readonly fileScans: readonly FileScan[];
}

/** Every worker builds a runtime filter, so it must have far fewer keys than there are rows to test. */
const MIN_ROWS_PER_FILTER_KEY = 4;
const MAX_FILTER_KEYS = 1 << 24;

const allOrdinals = ({ output }: PhysicalPlan): number[] => output.map((_, ordinal) => ordinal);

function feedOf(node: PhysicalPlan, done: Materialized): Feed | undefined {
  const readExchange = (
    { id, partitioning: { kind } }: Exchange,
    ordinals: readonly number[],
    broadcast: boolean,
  ): Feed => {
    const sharing = broadcast ? 'broadcast' : kind === 'materialize' || kind === 'broadcast' ? 'maps' : 'partitions';
    return shuffleFeed(node, ordinals, done.exchanges.get(id) as ShuffleResult, sharing);
  };
  switch (node.kind) {
    case 'LocalTableScan':
      return inPartitions(batchFeed(node, node.ordinals, node.batches, node.statistics.columns), node.partitions);
    case 'InMemoryTableScan':
      return cacheFeed(node, done.caches.get(node.table) as CachedData);
    case 'Range':
      return rangeFeed(node);
    case 'Exchange':
      return readExchange(node, allOrdinals(node), node.partitioning.kind === 'broadcast');
    case 'ReusedExchange':
      return readExchange(node.exchange, node.ordinals, node.broadcast);
    case 'RecursiveUnion':
      return batchFeed(node, allOrdinals(node), done.recursions.get(node.id) ?? []);
    case 'WorkingTableScan':
      return batchFeed(node, node.ordinals, done.workingTables.get(node.loopId) ?? []);
    default:
      return undefined;
  }
}

export async function cutStage(plan: PhysicalPlan, done: Materialized, wantedSplits: number): Promise<StageCut> {
  const feeds = new Map<number, Feed>();
  const filterSources = new Map<number, Input<ShuffleSource>>();
  const fileScans: FileScan[] = [];

  const chooseFilter = ({ id, exchangeId }: RuntimeFilter, testedRows: number): void => {
    const source = done.exchanges.get(exchangeId);
    if (!source || source.rows > Math.min(MAX_FILTER_KEYS, testedRows / MIN_ROWS_PER_FILTER_KEY)) return;
    filterSources.set(id, shuffleInput(source.exchange, allOrdinals(source.exchange), source, true));
  };

  /** Gives the rows that the node's inputs have. */
  const visit = async (node: PhysicalPlan): Promise<number> => {
    if (node.kind === 'FileScan') fileScans.push(node);
    const feed = node.kind === 'FileScan' ? await fileFeed(node, wantedSplits) : feedOf(node, done);
    if (feed) feeds.set(node.id, feed);
    let rows = feed?.rows ?? 0;
    for (const child of feed ? [] : childrenOf(node)) rows += await visit(child);
    if (node.kind === 'RuntimeFilter') chooseFilter(node, rows);
    return rows;
  };
  await visit(plan);

  const withInputs = (node: PhysicalPlan): PhysicalPlan =>
    (feeds.get(node.id)?.input as unknown as PhysicalPlan | undefined) ?? mapChildren(node, withInputs);
  return { root: withInputs(plan), feeds, filterSources, fileScans };
}
