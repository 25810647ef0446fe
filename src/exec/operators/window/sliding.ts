import type { Value } from '../../../core/values.js';
import type { Accumulator } from '../../../functions/definition.js';

/**
 * An aggregate over rows that come in at one end and leave at the other, in constant time for each row on
 * average. Nothing is ever subtracted, so a minimum or an infinity leaves with its row.
 * New rows go into one running state. When an old row must leave, the rows so far become a stack of states,
 * each for one row and all those after it.
 */
export class SlidingAggregate {
  private suffixes: unknown[] = [];
  /** Undefined stands for a row that the FILTER rejected. */
  private recent: (readonly Value[] | undefined)[] = [];
  private recentState: unknown;
  private cached?: { readonly value: Value };

  constructor(
    private readonly accumulator: Accumulator,
    private readonly rowsLeave: boolean,
  ) {
    this.recentState = accumulator.create();
  }

  push(args: readonly Value[] | undefined): void {
    if (this.rowsLeave) this.recent.push(args?.slice());
    if (!args) return;
    this.recentState = this.accumulator.add(this.recentState, args);
    this.cached = undefined;
  }

  dropOldest(): void {
    const { accumulator, suffixes } = this;
    if (suffixes.length === 0) {
      for (const args of this.recent.reverse()) {
        const own = args ? accumulator.add(accumulator.create(), args) : accumulator.create();
        suffixes.push(suffixes.length > 0 ? accumulator.merge(own, suffixes.at(-1)) : own);
      }
      this.recent = [];
      this.recentState = accumulator.create();
    }
    suffixes.pop();
    this.cached = undefined;
  }

  get result(): Value {
    const { accumulator, suffixes, recentState } = this;
    if (!this.cached) {
      const older = suffixes.length > 0 && accumulator.merge(accumulator.create(), suffixes.at(-1));
      this.cached = {
        value: accumulator.finish(suffixes.length > 0 ? accumulator.merge(older, recentState) : recentState),
      };
    }
    return this.cached.value;
  }
}
