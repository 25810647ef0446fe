/** The package's public interface. Whatever is exported here must keep working in later releases. */
export { RiffleError } from '../core/errors.js';
export type { ExplainMode, PlanMetrics, PlanNode } from './explain/index.js';
export type { CollectOptions, SchemaField, WriteOptions } from './frame/actions.js';
export { DataFrame } from './frame/data-frame.js';
export type { RunOptions } from './runtime.js';
export { type ReadOptions, Session } from './session.js';
export type { SessionOptions } from './session-options.js';
