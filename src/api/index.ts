/** The package's public interface. Whatever is exported here must keep working in later releases. */
export { RiffleError } from '../core/errors.js';
export { Column } from './column/column.js';
export type { SortOrder } from './column/sort-order.js';
export { Window, type WindowSpec } from './column/window.js';
export type { ExplainMode, PlanMetrics, PlanNode } from './explain/index.js';
export type { CollectOptions, SchemaField, WriteOptions } from './frame/actions.js';
export { broadcast, DataFrame } from './frame/data-frame.js';
export type { GroupedData } from './frame/grouped-data.js';
export type { JoinType } from './frame/row-types.js';
export * from './functions/index.js';
export { Partitioner } from './rdd/partitioner.js';
export type { RDD } from './rdd/rdd.js';
export type { RunOptions } from './runtime.js';
export { type ReadOptions, Session } from './session.js';
export type { SessionOptions } from './session-options.js';
export type { Broadcast } from './udf/broadcast.js';
export { imported } from './udf/shipping.js';
export { type Aggregator, type UdfOptions, type UserDefinedFunction, udaf, udf } from './udf/udf.js';
