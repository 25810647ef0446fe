/** The messages between the calling thread and a worker, and what it takes to send stages and errors across. */
import type { Batch } from '../../core/batch.js';
import { RiffleError, type Span } from '../../core/errors.js';
import type { ColumnToEncode } from '../cache/encode-column.js';
import type { SlabEntry } from '../shuffle/slabs.js';
import type { Stage, Task } from '../stage.js';

/** A worker's control words, which it reads while it computes. */
export const CANCELLED = 0;
/** How many more batches it may send. */
export const CREDIT = 1;

export interface WorkerData {
  readonly control: Int32Array;
  readonly slabOwners: Int32Array<SharedArrayBuffer>;
}

export interface TaskJob {
  readonly kind: 'task';
  readonly stageId: number;
  /** Sent only with the first of its tasks that a worker gets. */
  readonly stage?: Stage;
  readonly task: Task;
  readonly owner: number;
}

export type Job = TaskJob | { readonly kind: 'encode'; readonly column: ColumnToEncode };

export interface Request {
  readonly job?: Job;
  /** Stages that have no more tasks. */
  readonly forgotten: readonly number[];
  readonly slabs: readonly SlabEntry[];
}

export type Reply =
  | { readonly kind: 'batch'; readonly batch: Batch }
  | { readonly kind: 'done'; readonly result: unknown; readonly slabs: readonly SlabEntry[] }
  | { readonly kind: 'failed'; readonly error?: SentError; readonly slabs: readonly SlabEntry[] };

export interface SentError {
  readonly code: string;
  readonly reason: string;
  readonly suggestions: readonly string[];
  readonly cause: unknown;
  /** An index into the stage's spans. */
  readonly span?: number;
}

export function sendError(error: RiffleError): SentError {
  const { code, reason, suggestions } = error;
  let cause: unknown;
  try {
    cause = structuredClone(error.cause);
  } catch {
    cause = String(error.cause);
  }
  return { code, reason, suggestions, cause, span: RiffleError.spanOf(error)?.start };
}

export function receiveError(
  { code, reason, suggestions, cause, span }: SentError,
  spans: readonly Span[],
): RiffleError {
  return new RiffleError(code, reason, { suggestions, cause, span: span === undefined ? undefined : spans[span] });
}

/** Each span holds the whole SQL text, which would be copied for every one. They stay behind, and go by number. */
export function withoutSpans(stage: Stage): { stage: Stage; spans: Span[] } {
  const spans: Span[] = [];
  const strip = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.map(strip);
    if (node === null || typeof node !== 'object' || Object.getPrototypeOf(node) !== Object.prototype) return node;
    const { kind } = node as { kind?: unknown };
    if (kind === 'Column' || kind === 'Literal' || kind === 'Input' || kind === 'write') return node;
    const copy: Record<string, unknown> = { ...node };
    for (const key in copy) {
      const value = copy[key];
      copy[key] = key === 'span' && value ? { sql: '', start: spans.push(value as Span) - 1, end: 0 } : strip(value);
    }
    return copy;
  };
  return { stage: { ...stage, root: strip(stage.root), sink: strip(stage.sink) } as Stage, spans };
}

export const buffersOf = (columns: Batch['columns']): ArrayBuffer[] =>
  columns.flatMap(({ values, bytes, nulls }) =>
    [values, bytes, nulls].flatMap((view) => (view ? [view.buffer as ArrayBuffer] : [])),
  );
