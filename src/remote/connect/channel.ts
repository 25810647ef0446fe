/** gRPC over `node:http2`: one request and a stream of replies, as bytes. A reader that waits holds the server back. */
import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  constants,
  type IncomingHttpHeaders,
} from 'node:http2';
import type { Address } from './address.js';

const CONNECT_SECONDS = 5;
const KEEP_ALIVE_MILLISECONDS = 30_000;
/** What may be under way unread. Spark keeps the last 10 MB that it sent, and a reattached stream must begin in them. */
const WINDOW_BYTES = 2 << 20;
const PREFIX_BYTES = 5;

export const Status = {
  unknown: 2,
  denied: 7,
  tooLarge: 8,
  unimplemented: 12,
  unavailable: 14,
  unauthenticated: 16,
} as const;
const HTTP_STATUSES: Readonly<Record<number, number>> = {
  401: Status.unauthenticated,
  403: Status.denied,
  429: Status.unavailable,
  502: Status.unavailable,
  503: Status.unavailable,
  504: Status.unavailable,
};

/** A call that failed. `details` is an encoded `google.rpc.Status`. */
export class CallFailure extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly details?: Uint8Array,
  ) {
    super(message);
  }
}

function framed(message: Uint8Array): Buffer {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

async function* messagesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Uint8Array, void> {
  let target = Buffer.allocUnsafe(PREFIX_BYTES);
  let isPrefix = true;
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length || filled === target.length; ) {
      const copied = chunk.copy(target, filled, at);
      at += copied;
      filled += copied;
      if (filled < target.length) break;
      if (!isPrefix) yield target;
      else if (target[0] !== 0) throw new CallFailure(Status.unimplemented, 'its reply is not plain gRPC');
      target = Buffer.allocUnsafe(isPrefix ? target.readUInt32BE(1) : PREFIX_BYTES);
      isPrefix = !isPrefix;
      filled = 0;
    }
  }
}

function percentDecoded(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function failureOf(headers: IncomingHttpHeaders): CallFailure | undefined {
  const {
    ':status': http,
    'grpc-status': status,
    'grpc-message': message = '',
    'grpc-status-details-bin': details,
  } = headers;
  if (status === '0') return undefined;
  if (status !== undefined) {
    return new CallFailure(
      Number(status),
      percentDecoded(String(message)),
      details ? Buffer.from(String(details), 'base64') : undefined,
    );
  }
  if (http === undefined || Number(http) === 200)
    return new CallFailure(Status.unavailable, 'the connection was closed');
  return new CallFailure(HTTP_STATUSES[Number(http)] ?? Status.unimplemented, `it answered with HTTP status ${http}`);
}

function describe(error: unknown): string {
  const { cause, code, message, reason } = error as NodeJS.ErrnoException & { reason?: string };
  return cause ? describe(cause) : (reason ?? (message || code || 'the connection failed'));
}

export class Channel {
  private session?: ClientHttp2Session;
  /** Calls whose reader is waiting. Only these keep the process alive. */
  private waiting = 0;

  constructor(private readonly address: Address) {}

  async *call(path: string, request: Uint8Array, signal?: AbortSignal): AsyncGenerator<Uint8Array, void> {
    signal?.throwIfAborted();
    const headers: IncomingHttpHeaders = {};
    let stream: ClientHttp2Stream | undefined;
    const cancel = (): void => void stream?.destroy();
    signal?.addEventListener('abort', cancel);
    try {
      stream = this.open().request({
        ...this.address.headers(),
        ':method': 'POST',
        ':path': path,
        'content-type': 'application/grpc',
        te: 'trailers',
      });
      stream.on('response', (received) => Object.assign(headers, received));
      stream.on('trailers', (received) => Object.assign(headers, received));
      stream.end(framed(request));
      const messages = messagesOf(stream);
      for (let next = await this.hold(messages.next()); !next.done; next = await this.hold(messages.next()))
        yield next.value;
    } catch (error) {
      signal?.throwIfAborted();
      if (Number(headers[':status'] ?? 200) === 200 && headers['grpc-status'] === undefined) {
        throw error instanceof CallFailure ? error : new CallFailure(Status.unavailable, describe(error));
      }
    } finally {
      signal?.removeEventListener('abort', cancel);
      if (stream && !stream.closed) stream.close(constants.NGHTTP2_CANCEL);
      cancel();
    }
    signal?.throwIfAborted();
    const failure = failureOf(headers);
    if (failure) throw failure;
  }

  close(): void {
    this.session?.destroy();
  }

  private async hold<Result>(reply: Promise<Result>): Promise<Result> {
    this.waiting++;
    this.session?.ref();
    try {
      return await reply;
    } finally {
      if (--this.waiting === 0) this.session?.unref();
    }
  }

  private open(): ClientHttp2Session {
    if (this.session && !this.session.closed && !this.session.destroyed) return this.session;
    const { secure, authority } = this.address;
    const session = connect(`${secure ? 'https' : 'http'}://${authority}`, {
      settings: { initialWindowSize: WINDOW_BYTES },
      maxSessionMemory: 1024,
    });
    const giveUp = (): void => session.destroy(new Error(`no answer in ${CONNECT_SECONDS} seconds`));
    const timer = setTimeout(giveUp, CONNECT_SECONDS * 1000).unref();
    session.once('remoteSettings', () => clearTimeout(timer));
    session.once('connect', (_, socket) => {
      if (session.destroyed) return;
      socket.setKeepAlive(true, KEEP_ALIVE_MILLISECONDS);
      session.setLocalWindowSize(WINDOW_BYTES * 64);
    });
    // Each open call gets the same error, and reports it.
    session.on('error', () => clearTimeout(timer));
    this.session = session;
    return session;
  }
}
