export * from './bytes';
export * from './columns';
export * from './sort';
export * from './tables';
