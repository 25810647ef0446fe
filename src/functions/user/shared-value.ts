import { decoded, encoded } from './value-codec.js';

let lastId = 0;

/** A value that every thread can read without its bytes being copied. */
export class SharedValue {
  /** Plans are compared by their fields, and shared memory shows none. */
  readonly id = ++lastId;
  readonly memory: SharedArrayBuffer;

  constructor(value: unknown) {
    const bytes = encoded(value);
    this.memory = new SharedArrayBuffer(bytes.length);
    new Uint8Array(this.memory).set(bytes);
  }
}

export const freshCopy = ({ memory }: SharedValue): unknown => decoded(new Uint8Array(memory));

const copies = new WeakMap<SharedValue, unknown>();

/** The copy that this thread's tasks have in common. */
export function threadCopy(value: SharedValue): unknown {
  if (!copies.has(value)) copies.set(value, freshCopy(value));
  return copies.get(value);
}
