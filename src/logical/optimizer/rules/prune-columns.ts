import type { Column } from '../../expression.js';
import type { Aggregate, Join, LogicalPlan, Project, Union, With } from '../../plan.js';
import { mapChildren, outputOf } from '../../plans.js';
import { addUsedIds, expressionsOf, idsOf, mapItems, outputIds, revised } from '../../trees.js';
import { defineRule } from '../executor.js';
import { oneRow, select } from '../tools/build.js';
import { matchesAtMostOnce } from '../tools/properties.js';
import { mapReferences, referencesIn } from '../tools/shared.js';

type Ids = ReadonlySet<number>;

/**
 * Drops every column that nothing uses, from the root down into the scans, and with it any operator that only made
 * such columns. Where rows are held or moved, a Project below keeps them narrow.
 *   Aggregate keys=[x], functions=[sum(z)]        Aggregate keys=[x], functions=[sum(z)]
 *   +- FileRelation [x, y, z]                =>   +- FileRelation [x, z]
 */
export const pruneColumns = defineRule('PruneColumns', [], (plan) => exactly(plan, outputOf(plan)));

/** Gives these columns, in this order. */
function exactly(plan: LogicalPlan, columns: readonly Column[]): LogicalPlan {
  return plan.kind === 'With'
    ? prunedWith(plan, exactly(plan.child, columns))
    : select(pruned(plan, idsOf(columns)), columns);
}

/** Gives the needed columns and no others. */
function only(plan: LogicalPlan, needed: Ids): LogicalPlan {
  const result = pruned(plan, needed);
  return select(
    result,
    outputOf(result).filter(({ id }) => needed.has(id)),
  );
}

function kept<Item extends { readonly column: Column }>(items: readonly Item[], needed: Ids): readonly Item[] {
  const used = items.filter(({ column }) => needed.has(column.id));
  return used.length === items.length ? items : used;
}

function withOwnUses(node: LogicalPlan, needed: Ids = new Set()): Set<number> {
  const ids = new Set(needed);
  for (const expression of expressionsOf(node)) addUsedIds(expression, ids);
  return ids;
}

function positionsOf(output: readonly Column[], needed: Ids): number[] {
  return output.flatMap(({ id }, at) => (needed.has(id) ? [at] : []));
}

const pick = <Item>(items: readonly Item[], positions: readonly number[]): readonly Item[] =>
  positions.length === items.length ? items : positions.map((at) => items[at]);

/** Gives the needed columns, and perhaps others. */
function pruned(plan: LogicalPlan, needed: Ids): LogicalPlan {
  switch (plan.kind) {
    case 'FileRelation':
    case 'CachedRelation':
    case 'CteReference': {
      const positions = positionsOf(plan.output, needed);
      return revised(plan, { output: pick(plan.output, positions), ordinals: pick(plan.ordinals, positions) });
    }
    case 'Project': {
      const node: Project = revised(plan, { projections: kept(plan.projections, needed) });
      return revised(node, { child: pruned(plan.child, withOwnUses(node)) });
    }
    case 'Aggregate': {
      const node: Aggregate = revised(plan, { aggregates: kept(plan.aggregates, needed) });
      if (node.keys.length + node.aggregates.length === 0) return oneRow();
      return revised(node, { child: only(plan.child, withOwnUses(node)) });
    }
    case 'Window': {
      const node = revised(plan, { calls: kept(plan.calls, needed) });
      return node.calls.length === 0
        ? pruned(plan.child, needed)
        : revised(node, { child: only(plan.child, withOwnUses(node, needed)) });
    }
    case 'Expand': {
      const positions = positionsOf(plan.output, needed);
      const node = revised(plan, {
        output: pick(plan.output, positions),
        rows: mapItems(plan.rows, (row) => pick(row, positions)),
      });
      return revised(node, { child: pruned(plan.child, withOwnUses(node)) });
    }
    case 'Join':
      return prunedJoin(plan, needed);
    case 'Union':
      return prunedUnion(plan, needed);
    case 'With':
      return prunedWith(plan, pruned(plan.child, needed));
    case 'RecursiveUnion':
    case 'SetOperation':
      return mapChildren(plan, (child) => exactly(child, outputOf(child)));
    case 'Limit':
    case 'Filter':
    case 'Sample':
      return mapChildren(plan, (child) => pruned(child, withOwnUses(plan, needed)));
    default:
      return mapChildren(plan, (child) => only(child, withOwnUses(plan, needed)));
  }
}

function prunedJoin(plan: Join, needed: Ids): LogicalPlan {
  const addsOnlyColumns =
    plan.type === 'existence' || ((plan.type === 'left' || plan.type === 'single') && matchesAtMostOnce(plan));
  if (addsOnlyColumns) {
    const leftIds = outputIds(plan.left);
    if (outputOf(plan).every(({ id }) => leftIds.has(id) || !needed.has(id))) return pruned(plan.left, needed);
  }
  const ids = withOwnUses(plan, needed);
  return mapChildren(plan, (child) => only(child, ids));
}

function prunedUnion(plan: Union, needed: Ids): LogicalPlan {
  const positions = positionsOf(plan.output, needed);
  const children = mapItems(plan.children, (child) => exactly(child, pick(outputOf(child), positions)));
  return revised(plan, { output: pick(plan.output, positions), children });
}

/** `child` is already pruned. The definition keeps the columns that some reference reads. */
function prunedWith(plan: With, child: LogicalPlan): LogicalPlan {
  const references = referencesIn(child, plan.id);
  if (references.length === 0) return child;
  const columns = outputOf(plan.definition);
  const positions = [...new Set(references.flatMap(({ ordinals }) => ordinals))].sort(
    (first, second) => first - second,
  );
  const definition = exactly(plan.definition, pick(columns, positions));
  if (positions.length === columns.length) return revised(plan, { definition, child });
  const renumbered = mapReferences(child, plan.id, (reference) => ({
    ...reference,
    definition,
    ordinals: reference.ordinals.map((ordinal) => positions.indexOf(ordinal)),
  }));
  return { ...plan, definition, child: renumbered };
}
