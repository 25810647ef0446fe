import { distance } from 'fastest-levenshtein';

/** A stretch of SQL text, in UTF-16 offsets; `end` is exclusive. */
export interface Span {
  readonly sql: string;
  readonly start: number;
  readonly end: number;
}

export interface ErrorPosition {
  /** Both count from 1. */
  readonly line: number;
  readonly column: number;
}

export interface ErrorDetails {
  readonly span?: Span;
  readonly suggestions?: readonly string[];
  readonly cause?: unknown;
}

/** Every error that Riffle raises. `code` is Spark's error condition where Spark has one. */
export class RiffleError extends Error {
  override readonly name = 'RiffleError';
  readonly code: string;
  /** The message without its code, suggestions and SQL excerpt. */
  readonly reason: string;
  readonly position?: ErrorPosition;
  readonly suggestions: readonly string[];
  readonly #span?: Span;

  constructor(code: string, reason: string, { span, suggestions = [], cause }: ErrorDetails = {}) {
    const hint = suggestions.length > 0 ? ` Did you mean ${suggestions.map(quoteName).join(', ')}?` : '';
    super(`[${code}] ${reason}${hint}${span ? `\n${excerpt(span)}` : ''}`, cause === undefined ? {} : { cause });
    this.code = code;
    this.reason = reason;
    this.suggestions = suggestions;
    this.#span = span;
    if (span) this.position = positionOf(span);
  }

  /** Static, so that the whole SQL text stays out of what a logged error shows. */
  static spanOf(error: RiffleError): Span | undefined {
    return error.#span;
  }
}

export const quoteName = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

export const notImplemented = (feature: string, span?: Span): RiffleError =>
  new RiffleError('NOT_IMPLEMENTED', `${feature} is not supported.`, { span });

export const internalError = (reason: string, cause?: unknown): RiffleError =>
  new RiffleError('INTERNAL_ERROR', `${reason} This is a bug in Riffle.`, { cause });

/** Gives a position to an error that was raised without one. Anything else passes through. */
export function locate(error: unknown, span: Span | undefined): unknown {
  if (!span || !(error instanceof RiffleError) || error.position) return error;
  return new RiffleError(error.code, error.reason, { span, suggestions: error.suggestions, cause: error.cause });
}

/** Up to three candidates close enough to be what was meant, nearest first. */
export function nearNames(name: string, candidates: Iterable<string>): string[] {
  const wanted = name.toLowerCase();
  return [...new Set(candidates)]
    .map((candidate) => ({ candidate, gap: distance(wanted, candidate.toLowerCase()) }))
    .filter(({ candidate, gap }) => gap <= Math.max(2, wanted.length / 3) || candidate.toLowerCase().includes(wanted))
    .sort((left, right) => left.gap - right.gap)
    .slice(0, 3)
    .map(({ candidate }) => candidate);
}

function positionOf({ sql, start }: Span): ErrorPosition {
  const before = sql.slice(0, start).split('\n');
  return { line: before.length, column: before[before.length - 1].length + 1 };
}

const EXCERPT_MARGIN = 60;

const stars = (_: string, kept: string, secret: string): string => kept + '*'.repeat(secret.length);

/** Hides the login and the query of each URL, keeping every offset. */
const withoutSecrets = (sql: string): string =>
  sql
    .replace(/(:\/\/)([^\s'"`/:]*(?::[^\s'"`@]*)?)(?=@)/g, stars)
    .replace(/(https?:\/\/[^\s'"`?]*\?)([^\s'"`]+)/gi, stars);

function excerpt(span: Span): string {
  const { line, column } = positionOf(span);
  const skipped = Math.max(0, column - 1 - EXCERPT_MARGIN);
  const text = withoutSecrets(span.sql)
    .slice(span.start - (column - 1) + skipped, span.start + EXCERPT_MARGIN * 2)
    .split('\n')[0]
    .replace(/\p{Cc}/gu, ' ')
    .trimEnd();
  const label = `line ${line}: ${skipped > 0 ? '...' : ''}`;
  const indent = column - 1 - skipped;
  const width = Math.max(1, Math.min(span.end - span.start, text.length - indent));
  return `${label}${text}\n${' '.repeat(label.length + indent)}${'^'.repeat(width)}`;
}
