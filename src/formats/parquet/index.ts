import type { Format } from '../format.js';
import { readSplit } from './read/index.js';
import type { ParquetSplit } from './splits.js';
import { inspect } from './table.js';

export const format: Format<ParquetSplit> = {
  inspect,
  read: readSplit,
  writer: async (request) => (await import('./write/index.js')).parquetWriter(request),
};
