// Parquet's loops. Every block of the heap may be read and written 128 bytes past its end.
// A decoder never trusts its input: on bytes that break the format it reports failure, having written only its output.
export * from './assemble';
export * from './codes';
export * from './compress';
export { decompressLz4 } from './decompress';
export * from './encode';
export * from './extremes';
export * from './filters';
export * from './rows';
export * from './snappy';
export * from './values';
export * from './zstd';
