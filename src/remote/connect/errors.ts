/** Failed calls as `RiffleError`s. Spark's error condition is the code, and its words are the reason. */
import { RiffleError, type Span } from '../../core/errors.js';
import type { Address } from './address.js';
import { type CallFailure, Status } from './channel.js';
import { decode, type Thrown } from './protocol.js';

/** Empty unless Spark itself raised the error. */
export function errorInfoOf({ details }: CallFailure): { errorClass?: string; errorId?: string } {
  const info = details && decode('RpcStatus', details).details.find(({ typeUrl }) => typeUrl.endsWith('.ErrorInfo'));
  return info ? decode('ErrorInfo', info.value).metadata : {};
}

const LONGEST_FRAGMENT = 200;
const CODE = /^\[([A-Z][\w.]+)\] ?/;

/** Spark goes on to quote the SQL and to print its plan. */
const reasonOf = (message = ''): string =>
  message
    .replace(CODE, '')
    .split(/ SQLSTATE: \w{5}|\n\s*== SQL|\n\nJVM stacktrace|\n\tat /)[0]
    .trim();

/** Spark's position is in the text that we printed, so what it quotes is looked for in what the user wrote. */
function spanIn(texts: readonly string[], chain: readonly Thrown[]): Span | undefined {
  const place = chain.flatMap(({ condition }) => condition?.places ?? []).find(({ objectType }) => !objectType);
  const pieces = place?.fragment?.replaceAll('`', '').match(/\w+|\S/gu);
  if (!pieces || pieces.length > LONGEST_FRAGMENT) return undefined;
  const escaped = pieces.map((piece) => piece.replace(/[$()*+./?[\\\]^{|}]/, '\\$&'));
  const pattern = new RegExp(`(?<!\\w)${escaped.join('[\\s`]*')}(?!\\w)`, 'giu');
  const [only, other] = texts.flatMap((sql) =>
    Array.from(sql.matchAll(pattern), ({ index, 0: found }) => ({ sql, start: index, end: index + found.length })),
  );
  return other ? undefined : only;
}

function transportError(
  { status, message }: CallFailure,
  { authority, secure }: Address,
): [code: string, reason: string] | undefined {
  const server = `the Spark Connect server at ${authority}`;
  switch (status) {
    case Status.unavailable:
    case Status.unimplemented: {
      const advice = `Check that it is running and that it ${secure ? 'uses TLS' : 'does not need use_ssl=true'}.`;
      return ['REMOTE_UNAVAILABLE', `Cannot reach ${server}: ${message}. ${advice}`];
    }
    case Status.unauthenticated:
    case Status.denied:
      return [
        'REMOTE_UNAUTHENTICATED',
        `Access to ${server} was refused: ${message}. Check the connection string's token.`,
      ];
    case Status.tooLarge:
      return ['REMOTE_LIMIT_EXCEEDED', `The request is beyond a limit of ${server}: ${message}.`];
    default:
      return undefined;
  }
}

/** `chain` is the whole error, if it could be fetched. The failure itself has only the start of the message. */
export function toRiffleError(
  failure: CallFailure,
  address: Address,
  chain: readonly Thrown[] = [],
  texts: readonly string[] = [],
): RiffleError {
  const transport = transportError(failure, address);
  if (transport) return new RiffleError(transport[0], address.redact(transport[1]));
  const first = Math.max(
    0,
    chain.findIndex(({ condition }) => condition?.code),
  );
  const [thrown, ...causes] = chain.slice(first);
  const message = thrown?.message ?? failure.message;
  const code = thrown?.condition?.code ?? errorInfoOf(failure).errorClass ?? CODE.exec(message)?.[1] ?? 'REMOTE_ERROR';
  const reasons = [reasonOf(message)];
  for (const cause of causes.map(({ message }) => reasonOf(message))) {
    if (!reasons.some((reason) => reason.includes(cause))) reasons.push(cause);
  }
  return new RiffleError(code, address.redact(reasons.join('\nCaused by: ')), { span: spanIn(texts, chain) });
}
