import type { Family } from './define.js';

/** The functions over text and collections, and those over many rows. */
export const families: readonly Family[] = [];
