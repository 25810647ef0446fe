/** What is known while a plan is printed, and the dispatch on its kind. */
import { notImplemented, quoteName } from '../../core/errors.js';
import type { Field } from '../../core/types.js';
import type { Catalog, LookupContext } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { hasDuplicates, includesName, namesOf, qualifiersOf } from './columns.js';
import { type Draft, nested, parenthesized, queryOf, Stage, type Step } from './draft.js';
import { ExpressionWriter } from './expressions.js';
import { editSql } from './frame-edits.js';
import { filesNamedBy, joinSql, lateralViewSql, pivotSql, sourceSql, unpivotSql } from './from.js';
import { clauseSql, selectSql, setSql, withSql } from './queries.js';
import { findRoute, lower, mapRoutes, NO_SCOPE, partsOf, type Scope, withRoute } from './scope.js';
import { nodesIn, termsIn } from './walk.js';

/** What the printer must ask of a session. An answer that is not yet known is thrown, as a promise: see `index.ts`. */
export interface Oracle {
  readonly catalog: Catalog;
  fieldsOf(plan: Syntax.Plan): readonly Field[];
  /** Text that can take an alias in FROM. */
  sourceOf(plan: Syntax.Files | Syntax.LocalData): string;
  /** A cached frame is always printed as a whole query, since Spark finds a cache by its plan. */
  isCached(plan: Syntax.Plan): boolean;
  /** The plan that stands for a node which needs work first. */
  expand(plan: Syntax.Expandable): Syntax.Plan;
}

/** Where in the query a node stands. */
export interface Place {
  /** The scopes of the queries around it, innermost first. */
  readonly outer: readonly Scope[];
  readonly windows?: ReadonlyMap<string, Syntax.WindowSpec>;
  readonly lookup?: LookupContext;
  /** By lower-case name: true for a CTE that can be seen from here, false for one around a view that is written out. */
  readonly commonTables: ReadonlyMap<string, boolean>;
  /** Columns that a filter or a sort above needs, though a select list leaves them out. */
  readonly kept?: readonly string[];
}

export class Printer {
  /** The frames that some column names as its origin. */
  readonly origins = new Set<Syntax.Plan>();
  private aliases = 0;

  constructor(readonly oracle: Oracle) {}

  /** Must be called on each tree before it is printed. */
  survey(root: unknown): void {
    for (const node of nodesIn(root)) if ('origin' in node && node.origin) this.origins.add(node.origin);
  }

  /** A name for something of the printer's own. */
  freshName(): string {
    return `_r${++this.aliases}`;
  }

  draft(plan: Syntax.Plan, around: Place): Draft {
    const lookup = this.oracle.catalog.pins.get(plan);
    let step = this.step(plan, lookup ? { ...around, lookup } : around);
    if (this.oracle.isCached(plan)) step = { stage: Stage.closed, text: queryOf(step), scope: step.scope };
    const scope = mapRoutes(step.scope, (route) => ({ ...route, distance: route.distance + 1 }));
    if (!this.origins.has(plan)) return { ...step, scope, plan };
    const [source, other] = scope.sources;
    const qualifier = other || scope.change ? undefined : source?.qualifier;
    return { ...step, plan, scope: withRoute(scope, plan, { plan, distance: 0, qualifier }) };
  }

  /** The input of some expressions, nested if they need that. */
  input(plan: Syntax.Plan, place: Place, expressions: unknown): Draft {
    const draft = this.draft(plan, place);
    const terms = termsIn(expressions);
    // A subquery reaches a frame's column only by a qualifier, and may have a table of the same name.
    const hasFrames = [...draft.scope.routes.keys()].some((key) => typeof key !== 'string');
    if (hasFrames && terms.some(({ kind }) => kind === 'Subquery'))
      return this.qualified(draft, draft.scope.sources.length === 1 ? draft.scope : NO_SCOPE);
    // Spark's pipes refuse generators such as explode_outer.
    const isOuter = terms.some((term) => term.kind === 'Call' && term.name.endsWith('_outer'));
    return isOuter && draft.stage >= Stage.select ? this.nest(draft) : draft;
  }

  /** Gives a draft the qualifiers by which its frames' columns can be told from others, such as those of `other`. */
  qualified(draft: Draft, other: Scope = NO_SCOPE): Draft {
    if (this.origins.size === 0) return draft;
    const { sources, routes } = draft.scope;
    const taken = other.sources.map(({ qualifier }) => qualifier);
    const clashes = sources.some(({ qualifier }) => includesName(taken, qualifier));
    if (!clashes && sources.length > 0 && [...routes.values()].every(({ qualifier }) => qualifier !== undefined))
      return draft;
    const names = clashes || sources.length < 2 ? [] : namesOf(draft.plan, this.oracle);
    if (!hasDuplicates(names)) return nested(draft, this.freshName());
    const qualifiers = new Map(
      qualifiersOf(draft, this.oracle).map((qualifier, at) => [
        lower(names[at]),
        includesName(names.toSpliced(at, 1), names[at]) ? undefined : qualifier,
      ]),
    );
    return { ...draft, scope: mapRoutes(draft.scope, (route) => ({ qualifiers, ...route })) };
  }

  /** As one item of FROM, under its own qualifier if it has just one. */
  nest(draft: Draft): Draft {
    const [source, other] = draft.scope.sources;
    return nested(draft, source && !other ? source.qualifier : this.freshName());
  }

  writer(scope: Scope, place: Place): ExpressionWriter {
    const scopes = [scope, ...place.outer];
    return new ExpressionWriter({
      partsOf: (name) => partsOf(name, scopes),
      expand: (star) => this.expand(star, scopes),
      window: (name) => place.windows?.get(name),
      subquery: (plan) => parenthesized(queryOf(this.draft(plan, { ...place, outer: scopes, kept: undefined }))),
    });
  }

  /** The temporary view that a name meant when its frame was made, if the name has since lost that meaning. */
  formerView({ name, span }: Syntax.Table, { lookup, commonTables }: Place): Syntax.Plan | undefined {
    const key = lower(name[0]);
    if (name.length > 1 || commonTables.get(key)) return undefined;
    const view = lookup?.pinned?.get(key);
    if (view && view !== this.oracle.catalog.tempViews.get(key)) {
      this.survey(view.plan);
      return { kind: 'Aliased', name: name[0], columns: view.columns, child: view.plan };
    }
    if (commonTables.has(key))
      throw notImplemented(`In Spark SQL, a CTE ${quoteName(key)} around a replaced view of the same table`, span);
    return undefined;
  }

  private expand({ qualifier, origin, except = [] }: Syntax.Star, scopes: readonly Scope[]): Syntax.Name[] | undefined {
    const key = qualifier.length === 0 ? origin : qualifier.length === 1 ? lower(qualifier[0]) : undefined;
    const route = key === undefined ? undefined : findRoute(scopes, key);
    if (!route || (!origin && !route.isWide && lower(route.qualifier ?? qualifier[0]) === key)) return undefined;
    return namesOf(route.plan, this.oracle)
      .filter((name) => !except.some(({ parts }) => lower(parts[parts.length - 1]) === lower(name)))
      .map((name) => ({ kind: 'Name', parts: [...qualifier, name], origin }));
  }

  private expanded(plan: Syntax.Expandable, place: Place): Step {
    return this.draft(this.oracle.expand(plan), place);
  }

  private step(plan: Syntax.Plan, place: Place): Step {
    switch (plan.kind) {
      case 'Table':
        return sourceSql(filesNamedBy(plan) ?? plan, place, this);
      case 'Files':
      case 'LocalData':
      case 'Values':
      case 'TableFunction':
      case 'Aliased':
        return sourceSql(plan, place, this);
      case 'Join':
        return joinSql(plan, place, this);
      case 'LateralView':
        return lateralViewSql(plan, place, this);
      case 'Pivot':
        return plan.values ? pivotSql(plan, place, this) : this.expanded(plan, place);
      case 'Report':
      case 'Deferred':
      case 'Derived':
        return this.expanded(plan, place);
      case 'MapPartitions':
        throw notImplemented('In Spark SQL, a JavaScript step');
      case 'Unpivot':
        return unpivotSql(plan, place, this);
      case 'Select':
        return selectSql(plan, place, this);
      case 'Union':
      case 'SetOperation':
      case 'Distinct':
        return setSql(plan, place, this);
      case 'With':
        return withSql(plan, place, this);
      case 'WithWindows':
        return this.draft(plan.child, { ...place, windows: new Map([...(place.windows ?? []), ...plan.windows]) });
      case 'Filter':
      case 'Sort':
      case 'Limit':
      case 'Sample':
      case 'Repartition':
      case 'Hinted':
        return clauseSql(plan, place, this);
      default:
        return editSql(plan, place, this);
    }
  }
}
