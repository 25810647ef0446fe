/** What is sorted: a word of the key, the row's address and the whole key's address. See `kernels/engine/sort.ts`. */
export const ENTRY_BYTES = 16;
export const ROW_OFFSET = 8;
export const KEY_OFFSET = 12;
