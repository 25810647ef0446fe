export * from './aggregates.js';
export * from './basic.js';
export * from './collections.js';
export { callFunction, fn } from './registry.js';
export * from './scalars.js';
