/** A file on a web server or in S3, read by range requests. */
import { randomUUID } from 'node:crypto';
import type { ByteSource, FileRef } from '../format.js';
import { changedFile } from './errors.js';
import { get, PassingFailure, refusal, requestFailure } from './http-request.js';
import { keptCopy, type SpoolContext, spool } from './spool.js';

const MOST_READ_AHEAD = 16 << 20;
const UNKNOWN_VERSION = 'unknown-';

export const versionOf = (size: number, tag: string | null | undefined): string =>
  tag ? `${size}-${tag.replace(/^W\/|"/g, '')}` : UNKNOWN_VERSION + randomUUID();

const tagOf = ({ headers }: Response): string | null => headers.get('etag') ?? headers.get('last-modified');

function rangeOf({ status, headers }: Response): { start: number; size: number } | undefined {
  const match = status === 206 ? /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get('content-range') ?? '') : undefined;
  return match ? { start: Number(match[1]), size: Number(match[2]) } : undefined;
}

/** A signed URL allows only GET, so this asks for the first byte in place of HEAD. */
export const FIRST_BYTE = { range: 'bytes=0-0' };

/** The size and version in an answer to `FIRST_BYTE`, if the server gave just that. */
export function describedBy(response: Response): Pick<FileRef, 'size' | 'version'> | undefined {
  const isEmpty =
    response.status === 416 || (response.status === 200 && response.headers.get('content-length') === '0');
  const size = isEmpty ? 0 : rangeOf(response)?.size;
  return size === undefined ? undefined : { size, version: versionOf(size, tagOf(response)) };
}

export async function findHttpFile(url: string, name: string, context: SpoolContext): Promise<FileRef> {
  const find = (headers?: Record<string, string>): Promise<FileRef | undefined> =>
    get({ url, name, headers, signal: context.signal }, async (response, body) => {
      const described = response.headers.has('content-encoding') ? undefined : describedBy(response);
      if (described) return { name, address: url, ...described };
      if (response.status === 206 && headers) return undefined;
      if (response.status !== 200) throw await refusal(name, response, body);
      // The server does not serve ranges, so the whole file is on its way.
      const whole = { name, address: url, size: 0, version: versionOf(0, response.headers.get('etag')) };
      return keptCopy(whole, 'download', () => spool(name, body, context));
    });
  return (await find(FIRST_BYTE)) ?? ((await find()) as FileRef);
}

function fetchRange(file: FileRef, target: Uint8Array, position: number): Promise<void> {
  const { address: url, name, access, version } = file;
  const headers = { range: `bytes=${position}-${position + target.length - 1}` };
  return get({ url, name, access, headers }, async (response, body) => {
    if (response.status === 416) throw changedFile(file);
    if (!response.ok) throw await refusal(name, response, body);
    const isWhole = response.status === 200 && target.length === file.size;
    const range = isWhole ? { start: 0, size: file.size } : rangeOf(response);
    if (range?.start !== position) throw requestFailure(name, 'the server did not send the range that was asked for');
    const tag = version.startsWith(UNKNOWN_VERSION) ? null : tagOf(response);
    if (range.size !== file.size || (tag && versionOf(range.size, tag) !== version)) throw changedFile(file);
    let filled = 0;
    for await (const piece of body) {
      if (filled + piece.length > target.length) throw requestFailure(name, 'the server sent more than was asked for');
      target.set(piece, filled);
      filled += piece.length;
    }
    if (filled < target.length) throw new PassingFailure('the answer was cut short');
  });
}

export function openHttpFile(file: FileRef): ByteSource {
  let held = { start: 0, bytes: new Uint8Array(0) };
  let streak = 0;
  /** A reader that keeps going forward gets ever larger ranges, since each request costs a round trip. */
  const bytesAt = async (position: number, length: number): Promise<Uint8Array> => {
    const offset = position - held.start;
    if (length === 0 || (offset >= 0 && offset + length <= held.bytes.length))
      return held.bytes.subarray(offset, offset + length);
    const continues = held.bytes.length > 0 && offset >= 0 && offset <= held.bytes.length;
    streak = continues ? streak + 1 : 0;
    const known = continues ? held.bytes.subarray(offset) : held.bytes.subarray(0, 0);
    const ahead = streak >= 2 ? Math.min(held.bytes.length * 2, MOST_READ_AHEAD, file.size - position) : 0;
    const bytes = new Uint8Array(Math.max(length, ahead));
    bytes.set(known);
    await fetchRange(file, bytes.subarray(known.length), position + known.length);
    held = { start: position, bytes };
    return bytes.subarray(0, length);
  };
  return {
    size: file.size,
    read: async (target, position) => target.set(await bytesAt(position, target.length)),
    async readToHeap(heap, address, position, length) {
      const bytes = await bytesAt(position, length);
      heap.u8.set(bytes, address);
    },
    close() {},
  };
}
