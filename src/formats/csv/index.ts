import type { Format } from '../format.js';
import { type CsvSplit, readSplit } from './read.js';

/** A task that only reads loads neither detection nor writing. */
export const format: Format<CsvSplit> = {
  inspect: async (request) => (await import('./table.js')).inspect(request),
  read: readSplit,
  writer: async (request) => (await import('./write.js')).csvWriter(request),
};
