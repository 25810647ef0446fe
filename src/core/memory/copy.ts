/**
 * Copies `source` to `target` at `offset`. To or from shared memory, `set` moves a word at a time, and a byte at
 * a time when the two sides are aligned differently; filling with a pattern as long as the range is a plain memcpy.
 */
export function copyInto(target: Buffer, offset: number, source: Uint8Array): void {
  if (source.length < 256) target.set(source, offset);
  else target.fill(source, offset, offset + source.length);
}

/** Bytes `start` to `end` of any view, sharing its memory. */
export const bytesOf = (view: ArrayBufferView, start = 0, end = view.byteLength): Uint8Array =>
  new Uint8Array(view.buffer, view.byteOffset + start, end - start);

export function sharedCopy(source: Uint8Array): Uint8Array {
  const memory = new SharedArrayBuffer(source.length);
  copyInto(Buffer.from(memory), 0, source);
  return new Uint8Array(memory);
}
