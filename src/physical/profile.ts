/** What a run measured, for `explain('analyze')`, `plan({ analyze: true })` and the profile page. */
import type { PhysicalPlan } from './plan.js';

export interface NodeMetrics {
  /** Rows that the operator gave. */
  readonly rows: number;
  /** For an Exchange: bytes written. */
  readonly bytes?: number;
  readonly spilledBytes?: number;
  /** For an Exchange: the tasks that wrote it, and each partition as it was read. */
  readonly mapTasks?: number;
  readonly partitionRows?: readonly number[];
  readonly partitionBytes?: readonly number[];
  /** For a hash Exchange in which one key stands out: that key as text, and its estimated share of the rows. */
  readonly heaviestKey?: { readonly text: string; readonly share: number };
  /** What was decided from real sizes, a sentence each. */
  readonly decisions?: readonly string[];
}

export interface TaskProfile {
  /** 0 is the calling thread. */
  readonly worker: number;
  /** Milliseconds since the query began. */
  readonly start: number;
  readonly end: number;
  readonly attempts: number;
}

export interface StageProfile {
  /** The Exchange that the stage writes, or the plan's root. */
  readonly nodeId: number;
  readonly start: number;
  readonly end: number;
  readonly tasks: readonly TaskProfile[];
}

export interface QueryProfile {
  /** The plan after every revision. */
  readonly plan: PhysicalPlan;
  /** By node id. An operator that never ran has no entry. */
  readonly metrics: ReadonlyMap<number, NodeMetrics>;
  readonly stages: readonly StageProfile[];
  readonly milliseconds: number;
  readonly peakMemoryBytes: number;
}
