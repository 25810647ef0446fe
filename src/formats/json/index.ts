import type { Format } from '../format.js';
import { read } from './read.js';
import type { JsonSplit } from './table.js';

export const format: Format<JsonSplit> = {
  inspect: async (request) => (await import('./table.js')).inspect(request),
  read,
  writer: async (request) => (await import('./write.js')).writer(request),
};
