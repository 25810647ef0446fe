/** The names of one session: databases, tables, views, functions and variables. Letter case never counts. */
import { nearNames, quoteName, RiffleError, type Span } from '../../core/errors.js';
import type { FunctionDefinition } from '../../functions/definition.js';
import type { Literal } from '../expression.js';
import type { CachedTable } from '../plan.js';
import type * as Syntax from '../syntax/index.js';
import { Caches } from './caches.js';
import type { CatalogObject, FoundObject, Routine, View } from './objects.js';

export type * from './objects.js';

export const CATALOG_NAME = 'spark_catalog';
export const DEFAULT_DATABASE = 'default';
export const GLOBAL_TEMP_DATABASE = 'global_temp';

export const quotePath = (parts: readonly string[]): string => parts.map(quoteName).join('.');

/** Where a name is looked up first, when that is not the session's present state. */
export interface LookupContext {
  readonly database: string;
  readonly pinned?: ReadonlyMap<string, View>;
}

export interface Slot {
  readonly objects: Map<string, CatalogObject>;
  readonly key: string;
  readonly path: readonly string[];
}

export class Catalog {
  currentDatabase = DEFAULT_DATABASE;
  readonly databases = new Map([[DEFAULT_DATABASE, new Map<string, CatalogObject>()]]);
  readonly tempViews = new Map<string, View>();
  readonly globalViews = new Map<string, View>();
  /** By the lower-case name that queries use. Plans use the definition's first name. */
  readonly functions = new Map<string, FunctionDefinition>();
  /** By their paths, in lower case and with dots. */
  readonly routines = new Map<string, Routine>();
  readonly variables = new Map<string, { readonly value: Literal; readonly default?: Syntax.Expression }>();
  readonly caches: Caches;
  readonly pins = new WeakMap<Syntax.Plan, LookupContext>();

  /** `releaseCache` is told of cached rows that are no longer wanted. */
  constructor(releaseCache: (table: CachedTable) => void) {
    this.caches = new Caches(releaseCache);
  }

  /** Makes or replaces a temporary view of a DataFrame. */
  setTempView(name: string, plan: Syntax.Plan): void {
    this.put(this.tempSlot(name), { kind: 'view', plan: this.pin(plan), database: this.currentDatabase });
  }

  /** Makes the plan keep meaning the temporary views and the database of this moment, as a DataFrame does. */
  pin(plan: Syntax.Plan): Syntax.Plan {
    if (!this.pins.has(plan)) this.pins.set(plan, { database: this.currentDatabase, pinned: new Map(this.tempViews) });
    return plan;
  }

  /** Whether there was one. */
  dropTempView(name: string): boolean {
    return this.remove(this.tempSlot(name));
  }

  tempSlot(name: string): Slot {
    return { objects: this.tempViews, key: name.toLowerCase(), path: [name] };
  }

  /** The place of a table, a permanent view or a global temporary view, if its database exists. */
  databaseSlot(name: Syntax.ObjectName, current = this.currentDatabase): Slot | undefined {
    const parts = name.map((part) => part.toLowerCase());
    if (parts.length === 3 && parts[0] === CATALOG_NAME) parts.shift();
    if (parts.length > 2) return undefined;
    const [database, key] = parts.length === 2 ? parts : [current, parts[0]];
    if (database === GLOBAL_TEMP_DATABASE) return { objects: this.globalViews, key, path: [database, key] };
    const objects = this.databases.get(database);
    return objects && { objects, key, path: [CATALOG_NAME, database, key] };
  }

  /** The place of the object that the name stands for. A temporary view hides a table. */
  slotOf(name: Syntax.ObjectName, current?: string): Slot | undefined {
    const slots = [name.length === 1 ? this.tempSlot(name[0]) : undefined, this.databaseSlot(name, current)];
    return slots.find((slot) => slot?.objects.has(slot.key));
  }

  find(name: Syntax.ObjectName, context?: LookupContext): FoundObject | undefined {
    const pinned = name.length === 1 ? context?.pinned?.get(name[0].toLowerCase()) : undefined;
    if (pinned) return { object: pinned, path: name };
    const permanent = context?.pinned && this.databaseSlot(name, context.database);
    const slot = permanent?.objects.has(permanent.key) ? permanent : this.slotOf(name, context?.database);
    return slot && { object: slot.objects.get(slot.key) as CatalogObject, path: slot.path };
  }

  require(name: Syntax.ObjectName, span?: Span): FoundObject {
    const found = this.find(name);
    if (!found) throw this.notFound(name, span);
    return found;
  }

  notFound(name: Syntax.ObjectName, span?: Span, otherNames: Iterable<string> = []): RiffleError {
    const known = [...otherNames, ...this.tempViews.keys(), ...(this.databaseSlot(name)?.objects.keys() ?? [])];
    const suggestions = nearNames(name[name.length - 1], known);
    const reason = `There is no table or view named ${quotePath(name)}.`;
    return new RiffleError('TABLE_OR_VIEW_NOT_FOUND', reason, { span, suggestions });
  }

  /** The functions written in JavaScript or SQL. */
  listUserFunctions(): string[] {
    return [...this.functions.keys(), ...this.routines.keys()];
  }

  put(slot: Slot, object: CatalogObject): void {
    this.remove(slot);
    slot.objects.set(slot.key, object);
  }

  remove({ objects, key }: Slot): boolean {
    const object = objects.get(key);
    if (!object) return false;
    this.caches.remove(object);
    this.caches.invalidate(object);
    return objects.delete(key);
  }
}
