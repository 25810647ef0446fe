/** What the command needs beyond the public interface. The package does not export it. */
export { nearNames, quoteName, RiffleError } from '../core/errors.js';
export { formatCount, formatDuration } from '../core/quantities.js';
export { listFunctions } from '../functions/registry.js';
export { isNumberType, type TableField, TableLayout, type TableOptions, type TextRow } from './render/index.js';
export { type Chunk, openResult } from './render/result.js';
export { clip, pad, printable, widthOf } from './render/text.js';
