/** GET requests with a bounded number of tries. No message made here holds a URL or a key. */
import { setTimeout as sleep } from 'node:timers/promises';
import { RiffleError } from '../../core/errors.js';
import { pathNotFound } from './errors.js';

export interface S3Access {
  readonly region: string;
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface HttpRequest {
  readonly url: string;
  /** What messages call it. */
  readonly name: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly access?: S3Access;
  readonly signal?: AbortSignal;
}

/** The body's pieces. Each one that arrives gives the server more time. */
export type ResponseBody = AsyncIterable<Uint8Array>;

const TRIES = 5;
const FIRST_DELAY_MILLISECONDS = 50;
const LONGEST_DELAY_MILLISECONDS = 5000;
const SILENCE_MILLISECONDS = 20_000;
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];

/** A failure that another try may not meet. */
export class PassingFailure extends Error {
  constructor(
    message: string,
    readonly waitMilliseconds = 0,
  ) {
    super(message);
  }
}

export const requestFailure = (name: string, cause: string): RiffleError =>
  new RiffleError('FAILED_READ_FILE.NO_HINT', `Cannot read ${name}: ${cause}.`);

export async function textOf(body: ResponseBody, mostBytes: number): Promise<string> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of body) {
    pieces.push(piece);
    length += piece.length;
    if (length > mostBytes) break;
  }
  return Buffer.concat(pieces).toString();
}

/** The error for an answer that refuses. Only S3's code is taken from the body, since the rest can repeat a key. */
export async function refusal(name: string, { status }: Response, body: ResponseBody): Promise<RiffleError> {
  if (status === 404 || status === 410) return pathNotFound(name);
  const code = /<Code>(\w{1,64})<\/Code>/.exec(await textOf(body, 4096))?.[1];
  const advice =
    /^s3/i.test(name) && [400, 401, 403].includes(status)
      ? '. Check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_REGION'
      : '';
  return requestFailure(name, `the server answered with status ${status}${code ? ` (${code})` : ''}${advice}`);
}

async function send({ url, name, headers: given, access }: HttpRequest, signal: AbortSignal): Promise<Response> {
  if (!URL.canParse(url)) throw new RiffleError('INVALID_PATH', `${name} is not a valid URL.`);
  const target = new URL(url);
  const headers: Record<string, string> = { ...given, 'accept-encoding': 'identity' };
  if (target.username || target.password) {
    const login = (await import('node:querystring')).unescape(`${target.username}:${target.password}`);
    headers.authorization = `Basic ${Buffer.from(login).toString('base64')}`;
    target.username = '';
    target.password = '';
  }
  if (!access) return fetch(target, { headers, signal });
  const { AwsV4Signer } = await import('aws4fetch');
  const signed = await new AwsV4Signer({ url: target.href, method: 'GET', service: 's3', ...access }).sign();
  // A redirect would take the session token to another host.
  return fetch(signed.url, {
    headers: { ...headers, ...Object.fromEntries(signed.headers) },
    signal,
    redirect: 'manual',
  });
}

function causeOf(error: unknown): string {
  if (error instanceof PassingFailure) return error.message;
  const code = (error as { cause?: { code?: unknown } }).cause?.code;
  return `the connection failed${typeof code === 'string' ? ` (${code})` : ''}`;
}

/** Gives the answer to `use`, and asks again if the connection or the server fails, even midway through the body. */
export async function get<Result>(
  request: HttpRequest,
  use: (response: Response, body: ResponseBody) => Promise<Result>,
): Promise<Result> {
  const { name, signal } = request;
  for (let attempt = 1; ; attempt++) {
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(new PassingFailure('the server fell silent')), SILENCE_MILLISECONDS);
    const cancel = (): void => stop.abort();
    let delay = FIRST_DELAY_MILLISECONDS * 2 ** (attempt - 1) * (1 + Math.random() / 2);
    signal?.throwIfAborted();
    signal?.addEventListener('abort', cancel);
    try {
      const response = await send(request, stop.signal);
      if (PASSING_STATUSES.includes(response.status)) {
        const wait = Number(response.headers.get('retry-after')) * 1000 || 0;
        throw new PassingFailure(`the server answered with status ${response.status}`, wait);
      }
      return await use(response, piecesOf(response, timer));
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof RiffleError) throw error;
      if (attempt === TRIES) throw requestFailure(name, `${causeOf(error)}, on the last of ${TRIES} tries`);
      if (error instanceof PassingFailure) delay = Math.max(delay, error.waitMilliseconds);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      stop.abort();
    }
    await sleep(Math.min(delay, LONGEST_DELAY_MILLISECONDS), undefined, { signal }).catch(() => {});
  }
}

async function* piecesOf({ body }: Response, timer: NodeJS.Timeout): ResponseBody {
  for await (const piece of body ?? []) {
    timer.refresh();
    yield piece;
  }
}
