import type { FileSource } from '../../core/source.js';
import type { CachedTable } from '../plan.js';
import type * as Syntax from '../syntax/index.js';
import type { CatalogObject } from './objects.js';

/** A frame's node, or a table or view. */
export type CacheKey = Syntax.Plan | CatalogObject;

export interface CacheContent {
  readonly table: CachedTable;
  /** The tables, views and files that the rows come from. */
  readonly inputs: ReadonlySet<CatalogObject>;
  readonly sources: readonly FileSource[];
  /** The qualifier of each column. */
  readonly qualifiers: readonly (readonly string[])[];
  /** Which columns come unchanged from each frame beneath, under that frame's names. */
  readonly frames: ReadonlyMap<Syntax.Plan, readonly { readonly name: string; readonly ordinal: number }[]>;
}

/** What was asked to be cached. The analyzer gives an entry its content at the first use. */
export class Caches {
  private readonly entries = new Map<CacheKey, CacheContent | undefined>();

  constructor(private readonly release: (table: CachedTable) => void) {}

  add(key: CacheKey): void {
    if (!this.entries.has(key)) this.entries.set(key, undefined);
  }

  has(key: CacheKey): boolean {
    return this.entries.has(key);
  }

  contentOf(key: CacheKey): CacheContent | undefined {
    return this.entries.get(key);
  }

  setContent(key: CacheKey, content: CacheContent): void {
    this.entries.set(key, content);
  }

  remove(key: CacheKey): void {
    const content = this.entries.get(key);
    this.entries.delete(key);
    if (content) this.release(content.table);
  }

  clear(): void {
    for (const key of [...this.entries.keys()]) this.remove(key);
  }

  /** Whatever was read from the table, view or source stays cached, but is computed again at its next use. */
  invalidate(input: CatalogObject | FileSource): void {
    for (const [key, content] of this.entries) {
      if (!content) continue;
      if (!('kind' in input ? key === input || content.inputs.has(input) : content.sources.includes(input))) continue;
      this.entries.set(key, undefined);
      this.release(content.table);
    }
  }
}
