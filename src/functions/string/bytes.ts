/** Binary values seen as Node buffers and as text. */

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** A plain array of its own: a `Buffer` may be a view of a shared pool, all of which a clone would carry. */
export const plainBytes = (buffer: Uint8Array): Uint8Array => new Uint8Array(buffer);

export const encodeText = (text: string, encoding: BufferEncoding = 'utf8'): Uint8Array =>
  plainBytes(Buffer.from(text, encoding));

export function joinBytes(parts: readonly Uint8Array[], separator?: Uint8Array): Uint8Array {
  return plainBytes(Buffer.concat(separator ? parts.flatMap((part) => [separator, part]).slice(1) : parts));
}

/** Makes a function of text work on binary values too, by reading each byte as a character. */
export function overBytes<Result>(
  apply: (...args: never[]) => Result,
): (...args: (Uint8Array | number)[]) => Exclude<Result, string> | Uint8Array {
  return (...args) => {
    const result = apply(...(args.map((arg) => (typeof arg === 'number' ? arg : latin1(arg))) as never[]));
    return typeof result === 'string' ? encodeText(result, 'latin1') : (result as Exclude<Result, string>);
  };
}

const latin1 = (bytes: Uint8Array): string => bufferOf(bytes).toString('latin1');
