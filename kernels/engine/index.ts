export * from './bytes';
export * from './columns';
export * from './select';
export * from './sieve';
export * from './sort';
export * from './spark-hashes';
export * from './tables';
export * from './text';
