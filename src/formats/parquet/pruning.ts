/** What a chunk's statistics say about a filter. */
import type { ScanFilter } from '../../core/source.js';
import { type DataType, isFloating } from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { converterOf } from '../columnar/convert.js';
import type { Chunk } from './footer.js';
import type { Leaf } from './schema.js';

/** The chunk with its bounds in the type that the leaf is read as. */
export function chunkAs(chunk: Chunk, { type, readAs }: Leaf): Chunk {
  if (!readAs || chunk.min === undefined || chunk.max === undefined) return chunk;
  // Bytes that are not UTF-8 change their order as text.
  const convert = type.kind === 'binary' ? undefined : converterOf(type, readAs);
  return { ...chunk, min: convert?.(chunk.min), max: convert?.(chunk.max) };
}

/** False only if no row of the chunk passes. */
export function mayMatch({ min, max, nullCount, valueCount }: Chunk, type: DataType, filter: ScanFilter): boolean {
  if (filter.test === 'isnull') return nullCount !== 0;
  if (nullCount === valueCount) return false;
  if (min === undefined || max === undefined) return true;
  const mayEqual = (value: Value): boolean =>
    Number.isNaN(value) || (compareValues(min, value) <= 0 && compareValues(max, value) >= 0);
  if (filter.test === 'in') return filter.values.some(mayEqual);
  if (!('value' in filter)) return true;
  const { test, value } = filter;
  if (test === '=') return mayEqual(value);
  if (test === '<') return compareValues(min, value) < 0;
  if (test === '<=') return compareValues(min, value) <= 0;
  // The bounds leave out NaN, which is larger than any number.
  return isFloating(type) || compareValues(max, value) >= Number(test === '>');
}

/** True if the bounds leave no doubt that a comparison passes, so that making it early would gain nothing. */
export function mustMatch({ min, max }: Chunk, filter: ScanFilter): boolean {
  if (min === undefined || max === undefined || !('value' in filter)) return false;
  const { test, value } = filter;
  const lowPasses = test[0] === '<' || compareValues(min, value) >= Number(test === '>');
  return lowPasses && (test[0] === '>' || compareValues(value, max) >= Number(test === '<'));
}
