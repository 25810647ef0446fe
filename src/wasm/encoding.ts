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
  const bytes: number[] = [];
  let rest = value;
  for (; rest < -64n || rest > 63n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  bytes.push(Number(rest & 0x7fn));
  return bytes;
}

export const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];

export const name = (ascii: string): Code => vector(Array.from(ascii, (letter) => letter.charCodeAt(0)));

export function flatten(code: Code, bytes: number[] = []): number[] {
  if (typeof code === 'number') bytes.push(code);
  else {
    for (let index = 0; index < code.length; index++) {
      const part = code[index];
      if (typeof part === 'number') bytes.push(part);
      else flatten(part, bytes);
    }
  }
  return bytes;
}

export const sized = (code: Code): Code => vector(flatten(code));
