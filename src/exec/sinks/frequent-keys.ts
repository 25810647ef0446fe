/** Finds the most frequent keys of a shuffle from a sample of its rows, so that a profile can name a skewed one. */
import type { Datum } from '../../functions/compiled/datum.js';
import { literalSql } from '../../functions/text/index.js';
import type { NodeMetrics } from '../../physical/profile.js';
import { exportValues } from '../compiler/host-values.js';
import type { Program } from '../compiler/program.js';
import type { KeyCounts, SinkResult } from '../stage.js';

/** The gap between samples grows to about the rows so far over this, so a task takes a few thousand at most. */
const SAMPLES_PER_DOUBLING = 200;
const KEYS_KEPT = 8;

export class FrequentKeys {
  private readonly counts = new Map<string, number>();

  constructor(private readonly program: Program) {}

  emit(keys: readonly Datum[]): void {
    const { program, counts } = this;
    const { fn } = program;
    const skip = program.cell();
    let rows = 0;
    let gap = 1;
    program.onTaskStart(() => {
      counts.clear();
      [skip.current, rows, gap] = [0, 0, 1];
    });
    fn.if(skip.eq(0), () => {
      const read = exportValues(program, keys);
      const take = (): void => {
        const parts = read().map((value, at) => literalSql(value, keys[at].type, program.stage.context));
        const text = parts.length === 1 ? parts[0] : `(${parts.join(', ')})`;
        counts.set(text, (counts.get(text) ?? 0) + gap);
        rows += gap;
        // Uneven, so that keys which come in turn are not all missed but one.
        gap = 1 + ((Math.imul(rows, 0x9e3779b1) >>> 8) % Math.ceil((2 * rows) / SAMPLES_PER_DOUBLING));
        skip.current = gap;
      };
      fn.run(program.host('sampleKey', take));
    });
    fn.set(skip, skip.sub(1));
  }

  finish(): KeyCounts {
    return [...this.counts].sort(([, left], [, right]) => right - left).slice(0, KEYS_KEPT);
  }
}

export function heaviestKeyOf(results: readonly SinkResult[]): NodeMetrics['heaviestKey'] {
  const counts = new Map<string, number>();
  for (const [text, rows] of results.flatMap(({ frequentKeys }) => frequentKeys ?? [])) {
    counts.set(text, (counts.get(text) ?? 0) + rows);
  }
  const [heaviest] = [...counts].sort(([, left], [, right]) => right - left);
  const total = results.reduce((sum, { rows }) => sum + rows, 0);
  return heaviest && { text: heaviest[0], share: heaviest[1] / total };
}
