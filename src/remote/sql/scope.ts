/**
 * How the columns of a frame or an alias are reached at some point of the printed SQL. `frame.col('a')` names a node
 * of the plan, which SQL cannot do, so such nodes get aliases; and a subquery hides the aliases inside it behind its own.
 */
import { notImplemented, quoteName } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';

export interface Route {
  readonly plan: Syntax.Plan;
  /** How many nodes lie between. Of two uses of a frame, the nearer one counts. */
  readonly distance: number;
  readonly qualifier?: string;
  /** For a frame that has no one qualifier: that of each column, by lower-case name. */
  readonly qualifiers?: ReadonlyMap<string, string | undefined>;
  /** Lower-case names that have come to mean another value than this frame's column. */
  readonly replaced?: readonly string[];
  /** Keys of a USING join that only the qualifier tells from the merged key. */
  readonly merged?: readonly string[];
  /** Whether the qualifier covers other columns than the frame's. */
  readonly isWide?: boolean;
}

export interface Scope {
  /** The qualifiers that SQL has here, in the order of their columns. */
  readonly sources: readonly { readonly qualifier: string; readonly plan: Syntax.Plan }[];
  /** By frame, or by lower-case alias. */
  readonly routes: ReadonlyMap<Syntax.Plan | string, Route>;
  /** Whether columns were added or dropped since the sources, and whether they may have been reordered. */
  readonly change?: 'edited' | 'reordered';
  /** Lower-case names of the columns computed since the sources. These have no qualifier. */
  readonly computed?: readonly string[];
}

export const NO_SCOPE: Scope = { sources: [], routes: new Map() };

export const lower = (name: string): string => name.toLowerCase();

export const mapRoutes = (scope: Scope, change: (route: Route) => Route): Scope => ({
  ...scope,
  routes: new Map([...scope.routes].map(([key, route]) => [key, change(route)])),
});

export const withRoute = (scope: Scope, key: Syntax.Plan | string, route: Route): Scope => ({
  ...scope,
  routes: new Map(scope.routes).set(key, route),
});

/** After the printer has put everything behind one qualifier. */
export function behind(scope: Scope, qualifier: string, plan: Syntax.Plan): Scope {
  const isWide = scope.change !== undefined || scope.sources.length > 1;
  const { routes } = mapRoutes(scope, (route) => ({
    plan: route.plan,
    distance: route.distance,
    qualifier,
    replaced: [...(route.replaced ?? []), ...(route.merged ?? [])],
    isWide: route.isWide || isWide,
  }));
  return { sources: [{ qualifier, plan }], routes };
}

/** After the query's own alias, or a subquery without one: the aliases inside are gone for good. */
export function aliased(scope: Scope, alias: string | undefined, plan: Syntax.Plan): Scope {
  const inner = behind(scope, alias ?? '', plan);
  const frames = { ...inner, routes: new Map([...inner.routes].filter(([key]) => typeof key !== 'string')) };
  if (alias !== undefined) return withRoute(frames, lower(alias), { plan, distance: 0, qualifier: alias });
  return mapRoutes({ ...frames, sources: [] }, (route) => ({ ...route, qualifier: undefined }));
}

/** After a select list that defines these names. */
export function projected(scope: Scope, change: NonNullable<Scope['change']>, defined: readonly string[]): Scope {
  const { routes } = mapRoutes(scope, (route) => ({
    ...route,
    replaced: [...(route.replaced ?? []), ...defined.map(lower)],
  }));
  const computed = [...(scope.computed ?? []), ...defined.map(lower)];
  return { sources: scope.sources, routes, computed, change: scope.change === 'reordered' ? scope.change : change };
}

export function joined(left: Scope, right: Scope): Scope {
  const routes = new Map<Syntax.Plan | string, Route>();
  for (const [key, route] of [...left.routes, ...right.routes]) {
    const { distance } = route;
    const rival = routes.get(key);
    if (!rival || distance < rival.distance) routes.set(key, route);
    // With no qualifier, the name is reported as ambiguous.
    else if (distance === rival.distance) routes.set(key, { plan: route.plan, distance });
  }
  const change = left.change === 'reordered' ? left.change : (right.change ?? left.change);
  const computed = [...(left.computed ?? []), ...(right.computed ?? [])];
  return { sources: [...left.sources, ...right.sources], routes, change, computed };
}

/** The innermost scope comes first. */
export const findRoute = (scopes: readonly Scope[], key: Syntax.Plan | string): Route | undefined =>
  scopes.find(({ routes }) => routes.has(key))?.routes.get(key);

export function partsOf({ parts, origin, span }: Syntax.Name, scopes: readonly Scope[]): readonly string[] {
  const alias = parts.length > 1 ? findRoute(scopes, lower(parts[0])) : undefined;
  const route = (origin && findRoute(scopes, origin)) ?? alias;
  if (!route || (alias?.qualifier !== undefined && lower(alias.qualifier) === lower(parts[0]))) return parts;
  const path = alias ? parts.slice(1) : parts;
  if (route.replaced?.includes(lower(path[0]))) {
    throw notImplemented(
      `In Spark SQL, using a frame's column ${quoteName(path[0])} after another has taken its name`,
      span,
    );
  }
  const qualifier = route.qualifier ?? route.qualifiers?.get(lower(path[0]));
  const inner = scopes.slice(
    0,
    scopes.findIndex(({ routes }) => [...routes.values()].includes(route)),
  );
  const isHidden = inner.some(
    ({ sources }) => qualifier === undefined || sources.some((source) => lower(source.qualifier) === lower(qualifier)),
  );
  if (isHidden && route !== alias) {
    throw notImplemented(
      `In Spark SQL, reaching the outer column ${quoteName(path[0])} without an alias of its own frame`,
      span,
    );
  }
  if (qualifier !== undefined) return [qualifier, ...path];
  return route === alias ? parts : path;
}
