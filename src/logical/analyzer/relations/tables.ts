/** Names in FROM: CTEs, views, tables and files, and the caches over them. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import type { FormatName } from '../../../core/source.js';
import type { CacheContent, CacheKey } from '../../catalog/caches.js';
import { type CatalogObject, quotePath, type View } from '../../catalog/index.js';
import { outputOf } from '../../plans.js';
import type * as Syntax from '../../syntax/index.js';
import { type Analysis, type Environment, rootEnvironment } from '../environment.js';
import { named, type Relation, relationOf, sameName } from '../relation.js';
import { completePlan, renameColumns } from './common-tables.js';
import { resolveRelation } from './resolve.js';
import { localRelation, scanOf } from './values.js';

const FORMATS: readonly FormatName[] = ['parquet', 'csv', 'json', 'arrow', 'text'];

export const formatNamed = (name: string): FormatName | undefined =>
  FORMATS.find((format) => format === name.toLowerCase());

/** A relation under a new name, which hides everything within it. */
export function qualify(
  { plan, columns }: Relation,
  qualifier: readonly string[],
  { broadcast }: Environment,
): Relation {
  const hinted = qualifier.length > 0 && broadcast?.has(qualifier[qualifier.length - 1].toLowerCase());
  return {
    plan: hinted ? { kind: 'BroadcastHint', child: plan } : plan,
    columns: columns.map((entry) => ({ ...entry, qualifier })),
  };
}

export function resolveFiles(files: Syntax.Files, { analysis }: Environment): Relation {
  const source = analysis.sourceOf(files);
  analysis.sources.add(source);
  const ordinals = source.fields.flatMap(({ partOf }, ordinal) => (partOf ? [] : [ordinal]));
  const { output } = scanOf(ordinals.map((ordinal) => source.fields[ordinal]));
  return relationOf({ kind: 'FileRelation', source, filters: [], output, ordinals });
}

export function resolveTable({ name, options = {}, span }: Syntax.Table, environment: Environment): Relation {
  const { analysis, commonTables, lookup } = environment;
  const passed: string[] = [];
  for (let table = commonTables; table && name.length === 1; table = table.outer) {
    if (sameName(table.name, name[0])) return qualify(table.read(span), name, environment);
    passed.push(table.name);
  }
  const found = analysis.catalog.find(name, lookup);
  if (found) {
    const { object, path } = found;
    if (environment.views.includes(object))
      throw new RiffleError('RECURSIVE_VIEW', `The view ${quotePath(name)} reads itself.`);
    analysis.inputs.add(object);
    return qualify(
      throughCache(object, environment, (inner) => resolveObject(object, name, inner)),
      path,
      environment,
    );
  }
  const format = name.length === 2 ? formatNamed(name[0]) : undefined;
  if (!format) throw analysis.catalog.notFound(name, span, passed);
  return resolveFiles({ kind: 'Files', format, paths: [name[1]], options, span }, environment);
}

function asSelected(relation: Relation, { selected }: View, owner: string): Relation {
  if (!selected || selected.length === relation.columns.length) return relation;
  const columns = selected.map((name) => {
    const found = relation.columns.find((entry) => sameName(entry.name, name));
    if (found) return found;
    throw new RiffleError('INCOMPATIBLE_VIEW_SCHEMA_CHANGE', `The query of ${owner} has lost ${quoteName(name)}.`);
  });
  return { plan: relation.plan, columns };
}

function resolveObject(object: CatalogObject, name: readonly string[], environment: Environment): Relation {
  if (object.kind === 'view') {
    const { analysis, depth, views } = environment;
    const inside = {
      ...rootEnvironment(analysis),
      depth,
      views: [...views, object],
      lookup: { database: object.database },
    };
    const owner = quoteName(name[name.length - 1]);
    return renameColumns(asSelected(resolveRelation(object.plan, inside), object, owner), object.columns, owner);
  }
  const { storage, columns } = object;
  return storage.kind === 'Files'
    ? resolveFiles(storage, environment)
    : relationOf(localRelation(columns, storage.batches, storage.statistics));
}

/** Reads the cache, if one was asked for. Its query is analyzed on its own, once. */
export function throughCache(
  key: CacheKey,
  environment: Environment,
  resolve: (environment: Environment) => Relation,
): Relation {
  const { analysis } = environment;
  const { caches } = analysis.catalog;
  if (!caches.has(key)) return resolve(environment);
  const content = caches.contentOf(key) ?? analyzeCached(environment, resolve);
  caches.setContent(key, content);
  const { table, inputs, sources, qualifiers, frames } = content;
  for (const input of inputs) analysis.inputs.add(input);
  if (!table.statistics) for (const source of sources) analysis.sources.add(source);
  const scan = scanOf(outputOf(table.plan));
  const plan = { kind: 'CachedRelation', table, ...scan } as const;
  for (const [frame, entries] of frames) {
    const columns = entries.map(({ name, ordinal }) => ({ name, qualifier: [], column: scan.output[ordinal] }));
    noteFrame(frame, { plan, columns }, { ...environment, depth: environment.depth + 1 });
  }
  return { plan, columns: scan.output.map((column, at) => named(column, qualifiers[at])) };
}

export function noteFrame(node: Syntax.Plan, relation: Relation, { analysis, depth }: Environment): void {
  const uses = analysis.frames.get(node);
  if (uses) uses.push({ relation, depth });
  else analysis.frames.set(node, [{ relation, depth }]);
}

function analyzeCached(
  { analysis: outer, lookup, views }: Environment,
  resolve: (environment: Environment) => Relation,
): CacheContent {
  const analysis: Analysis = { ...outer, sources: new Set(), inputs: new Set(), shared: [], frames: new Map() };
  const relation = resolve({ ...rootEnvironment(analysis), lookup, views });
  const ordinals = new Map(relation.columns.map(({ column }, ordinal) => [column.id, ordinal]));
  const surviving = ({ columns }: Relation): { name: string; ordinal: number }[] =>
    columns.flatMap(({ name, column }) =>
      ordinals.has(column.id) ? [{ name, ordinal: ordinals.get(column.id) as number }] : [],
    );
  return {
    table: { plan: completePlan(relation, analysis) },
    inputs: analysis.inputs,
    sources: [...analysis.sources],
    qualifiers: relation.columns.map(({ qualifier }) => qualifier),
    frames: new Map(
      [...analysis.frames].map(([frame, uses]) => [frame, uses.flatMap((use) => surviving(use.relation))]),
    ),
  };
}
