/** The WebAssembly binary format's primitives. */

/** Bytes, nested freely so that fragments are joined without copying and can be filled in later. */
export type Code = number | readonly Code[];

export type WasmType = 'i32' | 'i64' | 'f32' | 'f64' | 'v128';

export const TYPE_CODES: Readonly<Record<WasmType, number>> = {
  i32: 0x7f,
  i64: 0x7e,
  f32: 0x7d,
  f64: 0x7c,
  v128: 0x7b,
};

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

export function signed(value: bigint): Code {
  const small = Number(value);
  if (small >= -64 && small < 64) return small & 0x7f;
  return [Number(value & 0x7fn) | 0x80, signed(value >> 7n)];
}

export const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];

/** Marks a fragment whose length goes in front of it. No byte has this value. */
const SIZED = -1;
/** A length is written before it is known, so it takes the most bytes that one may have. */
const SIZE_BYTES = 5;

export const sized = (code: Code): Code => [SIZED, code];

const names = new Map<string, Code>();

export function name(ascii: string): Code {
  if (!names.has(ascii)) names.set(ascii, [ascii.length, ...Buffer.from(ascii)]);
  return names.get(ascii) as Code;
}

let output = new Uint8Array(1 << 14);

function write(code: readonly Code[], start: number): number {
  const isSized = code[0] === SIZED;
  let end = isSized ? start + SIZE_BYTES : start;
  for (let index = Number(isSized); index < code.length; index++) {
    const part = code[index];
    if (typeof part === 'number') output[end++] = part;
    else end = write(part, end);
  }
  if (!isSized) return end;
  const size = end - start - SIZE_BYTES;
  for (let byte = 0; byte < SIZE_BYTES; byte++)
    output[start + byte] = ((size >>> (byte * 7)) & 0x7f) | (byte < SIZE_BYTES - 1 ? 0x80 : 0);
  return end;
}

export function flatten(code: readonly Code[]): Uint8Array<ArrayBuffer> {
  const length = write(code, 0);
  if (length <= output.length) return output.slice(0, length);
  output = new Uint8Array(length * 2);
  return flatten(code);
}
