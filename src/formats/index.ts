/** Everything about files loads on demand, so that a query without one does not pay for it. */
import type { FileSource } from '../core/source.js';
import type { Formats } from './contract.js';
import type { SplitReport } from './scan.js';
import type { SourceState } from './source.js';

const tableOf = (source: FileSource): SourceState['table'] => (source.state as SourceState).table;

/** Kept, because `import()` is slow next to a split even once the module is loaded. */
let scanning: typeof import('./scan.js') | undefined;

export const formats: Formats = {
  openSource: async (request) => (await import('./source.js')).openSource(request),
  planSplits: async (source, request) => (await import('./source.js')).planSplits(source, request),
  async findDictionary(source, ordinal) {
    const { table, partitions } = source.state as SourceState;
    return partitions.has(ordinal) ? undefined : table.findDictionary?.(ordinal);
  },
  async *readSplit(split, context) {
    scanning ??= await import('./scan.js');
    return yield* scanning.readSplit(split, context);
  },
  checkScan(source, reports) {
    const made = (reports as (SplitReport | undefined)[]).flatMap((report) => (report ? [report.ofFormat] : []));
    tableOf(source).checkScan?.(made);
  },
  reviseGuesses: async (source, error) => (await tableOf(source).reviseGuesses?.(error)) ?? false,
  settleGuesses: async (source, signal) => (await tableOf(source).settleGuesses?.(signal)) ?? false,
  beginWrite: async (target, fields, timeZone) =>
    (await import('./writing/job.js')).beginWrite(target, fields, timeZone),
  openPart: async (spec, part, arena) => (await import('./writing/part.js')).openPart(spec, part, arena),
};
