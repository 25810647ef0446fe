/** Gives a query its plan and the names of its columns. */

import { locate, quoteName } from '../../../core/errors.js';
import type * as Syntax from '../../syntax/index.js';
import { type Environment, spendNode } from '../environment.js';
import { type Relation, relationOf } from '../relation.js';
import { resolveFilter, resolveLimit, resolveRepartition, resolveSample, resolveSort } from './clauses.js';
import {
  resolveDrop,
  resolveDropNulls,
  resolveFillNulls,
  resolveRename,
  resolveReplace,
  resolveWithColumns,
} from './columns.js';
import { renameColumns, resolveWith } from './common-tables.js';
import { resolveLateralView, resolveTableFunction } from './generators.js';
import { resolveHint } from './hints.js';
import { resolveJoin } from './joins.js';
import { resolvePivot, resolveUnpivot } from './pivots.js';
import { resolveSelect } from './select.js';
import { resolveDistinct, resolveSetOperation, resolveUnion } from './set-operations.js';
import { noteFrame, qualify, resolveFiles, resolveTable, throughCache } from './tables.js';
import { resolveMapPartitions } from './user-code.js';
import { localRelation, resolveValues } from './values.js';

type Resolvers = {
  readonly [Node in Syntax.Plan as Node['kind']]: (node: Node, environment: Environment) => Relation;
};

/** A function, since the resolvers and this module import each other. */
const listResolvers = (): Resolvers => ({
  Table: resolveTable,
  Files: resolveFiles,
  LocalData: ({ fields, batches, statistics, partitions }) =>
    relationOf({ ...localRelation(fields, batches, statistics), partitions }),
  Values: resolveValues,
  TableFunction: resolveTableFunction,
  Aliased: resolveAliased,
  Select: resolveSelect,
  Filter: resolveFilter,
  Join: resolveJoin,
  LateralView: resolveLateralView,
  Pivot: resolvePivot,
  Unpivot: resolveUnpivot,
  Sample: resolveSample,
  Union: resolveUnion,
  SetOperation: resolveSetOperation,
  Distinct: resolveDistinct,
  Sort: resolveSort,
  Limit: resolveLimit,
  Repartition: resolveRepartition,
  Hinted: resolveHint,
  With: resolveWith,
  WithWindows: ({ windows, child }, environment) =>
    resolveRelation(child, { ...environment, windows: new Map([...(environment.windows ?? []), ...windows]) }),
  WithColumns: resolveWithColumns,
  Rename: resolveRename,
  Drop: resolveDrop,
  FillNulls: resolveFillNulls,
  DropNulls: resolveDropNulls,
  Replace: resolveReplace,
  Report: resolveExpansion,
  Derived: resolveExpansion,
  Deferred: resolveExpansion,
  MapPartitions: resolveMapPartitions,
});

const resolveExpansion = (node: Syntax.Expandable, environment: Environment): Relation =>
  resolveRelation(environment.analysis.expansionOf(node), environment);

let resolvers: Resolvers | undefined;

export function resolveRelation(node: Syntax.Plan, outside: Environment): Relation {
  resolvers ??= listResolvers();
  const resolve = resolvers[node.kind] as (node: Syntax.Plan, environment: Environment) => Relation;
  const lookup = outside.analysis.catalog.pins.get(node) ?? outside.lookup;
  const environment = { ...outside, lookup, depth: outside.depth + 1 };
  try {
    spendNode(environment);
    const relation = throughCache(node, environment, (inner) => resolve(node, inner));
    noteFrame(node, relation, environment);
    return relation;
  } catch (error) {
    throw locate(error, node.span);
  }
}

const WRONG_NAME_COUNT: Partial<Record<Syntax.Plan['kind'], string>> = {
  Values: 'INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH',
  TableFunction: 'NUM_TABLE_VALUE_ALIASES_MISMATCH',
};

function resolveAliased({ name, columns, child }: Syntax.Aliased, environment: Environment): Relation {
  // A hint names what FROM lists, not what lies within a subquery there.
  const input = resolveRelation(child, child.kind === 'Table' ? environment : { ...environment, broadcast: undefined });
  const owner = name === undefined ? 'The frame' : quoteName(name);
  const renamed = renameColumns(input, columns, owner, child.span && WRONG_NAME_COUNT[child.kind]);
  return qualify(renamed, name === undefined ? [] : [name], environment);
}
