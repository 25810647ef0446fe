/** The connection string, `sc://host:port/;key=value;...`. No message quotes it, since it may hold a token. */
import { RiffleError } from '../../core/errors.js';

const DEFAULT_PORT = 15002;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const OWN_HEADERS =
  /^(grpc-.*|content-.*|te|host|connection|upgrade|keep-alive|proxy-connection|transfer-encoding|http2-settings)$/;

export interface Address {
  /** `host:port`. */
  readonly authority: string;
  readonly isLoopback: boolean;
  readonly secure: boolean;
  readonly userId: string;
  readonly userAgent: string;
  readonly sessionId: string;
  /** A function, so that logging a session shows no token. */
  headers(): Record<string, string>;
  /** The text without the token, in case a server repeats it. */
  redact(text: string): string;
}

const invalid = (problem: string): RiffleError =>
  new RiffleError('INVALID_CONNECT_URL', `${problem} The form is sc://host:15002/;key=value;key=value.`);

const LOOPBACK = /^(localhost|\[::1\]|127(\.\d{1,3}){3})$/i;

function parametersOf(text: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [index, pair] of text.split(';').filter(Boolean).entries()) {
    const [, key, value] = /^([\w.-]+)=(.+)$/.exec(pair) ?? [];
    if (!key) throw invalid(`Parameter ${index + 1} of the connection string is not key=value.`);
    try {
      parameters.set(key.toLowerCase(), decodeURIComponent(value));
    } catch {
      throw invalid(`Parameter ${index + 1} of the connection string has a % that begins no escape.`);
    }
  }
  return parameters;
}

export function parseAddress(url: string): Address {
  const match = /^sc:\/\/(\[[0-9a-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(?:\/?|\/(;.*))$/is.exec(url);
  const port = Number(match?.[2] ?? DEFAULT_PORT);
  const authority = `${match?.[1].toLowerCase()}:${port}`;
  if (!match || port === 0 || !URL.canParse(`http://${authority}`))
    throw invalid('The Spark Connect address is not valid.');

  const parameters = parametersOf(match[3] ?? '');
  const take = (key: string): string | undefined => {
    const value = parameters.get(key);
    parameters.delete(key);
    return value;
  };
  const ssl = take('use_ssl')?.toLowerCase();
  if (ssl !== undefined && ssl !== 'true' && ssl !== 'false') throw invalid('use_ssl must be true or false.');
  const sessionId = take('session_id') ?? crypto.randomUUID();
  if (!UUID.test(sessionId)) throw invalid('session_id must be a UUID.');
  const userId = take('user_id') ?? process.env.SPARK_USER ?? process.env.USER ?? '';
  const userAgent = take('user_agent') ?? 'riffle-sql';
  const token = take('token');
  if (token) parameters.set('authorization', `Bearer ${token}`);

  const isLoopback = LOOPBACK.test(match[1]);
  const needsTls = parameters.has('authorization') && !isLoopback;
  if (needsTls && ssl === 'false') throw invalid('A token is sent only over TLS or to loopback. Remove use_ssl=false.');
  for (const [key, value] of parameters) {
    if (OWN_HEADERS.test(key)) throw invalid(`The header ${key} cannot be set.`);
    if (/[^\x20-\x7e]/.test(value)) throw invalid(`The header ${key} may hold only printable ASCII.`);
  }
  return {
    authority,
    isLoopback,
    secure: ssl === 'true' || needsTls,
    userId,
    userAgent,
    sessionId,
    headers: () => Object.fromEntries(parameters),
    redact: (text) => (token ? text.replaceAll(token, '***') : text),
  };
}
