/** Which rows of a file a scan needs, and how tasks share them. */
import { checkReadable } from '../columnar/schema.js';
import type { FileRef, FileSplit, SplitRequest } from '../format.js';
import { isUrl } from '../places/open.js';
import type { Chunk, Footer, RowGroup } from './footer.js';
import { chunkAs, mayMatch } from './pruning.js';
import { leavesOf, nodeAs, type SchemaNode } from './schema.js';

/** Rows `first` to `end`, exclusive, of a row group. */
export interface GroupPart {
  readonly first: number;
  readonly end: number;
  /** By `Leaf.chunk`. Only the needed ones are there. */
  readonly chunks: Readonly<Record<number, Chunk>>;
}

export interface ParquetSplit extends FileSplit {
  /** One for each of the scan's columns that the file has. */
  readonly nodes: readonly SchemaNode[];
  readonly parts: readonly GroupPart[];
}

/** Smaller row groups are joined, and no row group is cut into smaller parts: each part reads the dictionaries again. */
const SPLIT_ROWS = 65_536;

/** `nodeAt` finds one of the table's columns in the file. */
export function planSplits(
  file: FileRef,
  footer: Footer,
  nodeAt: (ordinal: number) => SchemaNode | undefined,
  request: SplitRequest,
): ParquetSplit[] {
  const absent = request.columns.filter(({ ordinal }) => !nodeAt(ordinal)).map(({ ordinal }) => ordinal);
  const columns = request.columns.filter(({ ordinal }) => nodeAt(ordinal));
  const nodes = columns.map((column) => {
    const node = nodeAt(column.ordinal) as SchemaNode;
    checkReadable(file, node.type, column);
    return nodeAs(node, column.type);
  });
  const leaves = nodes.flatMap(leavesOf);
  const isWanted = ({ chunks }: RowGroup): boolean =>
    request.filters.every((filter) => {
      if (!nodeAt(filter.ordinal)) return filter.test === 'isnull';
      const node = nodes[columns.findIndex(({ ordinal }) => ordinal === filter.ordinal)];
      return node?.kind !== 'leaf' || mayMatch(chunkAs(chunks[node.chunk], node), node.readAs ?? node.type, filter);
    });
  const groups = footer.rowGroups.filter(isWanted);
  const canCut = !isUrl(file.address) && nodes.every(({ kind }) => kind === 'leaf');
  const share = groups.reduce((rows, group) => rows + group.rowCount, 0) / request.wantedSplits;
  const splits: (ParquetSplit & { parts: GroupPart[]; bytes: number; rowCount: number })[] = [];
  for (const { rowCount, chunks: all } of groups) {
    const chunks = Object.fromEntries(leaves.map((leaf) => [leaf.chunk, chunkAs(all[leaf.chunk], leaf)]));
    const bytes = leaves.reduce((sum, leaf) => sum + all[leaf.chunk].bytes, 0);
    const count = canCut ? Math.max(1, Math.floor(rowCount / Math.max(share, SPLIT_ROWS))) : 1;
    for (let index = 0; index < count; index++) {
      const [first, end] = [index, index + 1].map((cut) => Math.floor((rowCount * cut) / count));
      const rows = (splits.at(-1)?.rowCount ?? Infinity) + end - first;
      if (rows > Math.min(share, SPLIT_ROWS)) splits.push({ file, absent, nodes, parts: [], bytes: 0, rowCount: 0 });
      const split = splits[splits.length - 1];
      split.parts.push({ first, end, chunks });
      split.bytes += bytes / count;
      split.rowCount += end - first;
    }
  }
  return splits;
}
