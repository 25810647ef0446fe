/** What a remote session knows without the cluster. Views and caches are made at once here, and there before the next action. */
import type { QueryContext, Settings } from '../../core/settings.js';
import { Catalog } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { Address } from '../../remote/connect/address.js';
import type { WrittenStatement } from '../../remote/translation.js';

export class RemoteState {
  /** Holds temporary views and JavaScript functions. Tables are the cluster's. */
  readonly catalog = new Catalog(() => {});
  /** By lower-case name, in order: the views that the cluster lacks. */
  readonly unsentViews = new Map<string, { readonly name: string; readonly plan: Syntax.Plan; hasFailed?: boolean }>();
  readonly cached = new Set<Syntax.Plan>();
  readonly reports = new WeakMap<Syntax.Report, WrittenStatement>();
  timeZone: string;

  constructor(
    readonly address: Address,
    readonly settings: Settings,
    /** Only if the user chose one: a laptop's cores say nothing of a cluster's. */
    readonly shufflePartitions?: number,
  ) {
    this.timeZone = settings.timeZone;
  }

  context(): QueryContext {
    return { timeZone: this.timeZone, now: BigInt(Date.now()) * 1000n };
  }
}
