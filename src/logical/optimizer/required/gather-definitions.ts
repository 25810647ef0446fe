import type { LogicalPlan } from '../../plan.js';
import { somePlan, transformUp, visitPlan } from '../../trees.js';
import { defineRule } from '../executor.js';
import {
  changesEachRound,
  inlined,
  mapReferences,
  referencesIn,
  type Shared,
  underDefinitions,
} from '../tools/shared.js';

/**
 * Puts a definition that is read once where it is read, and drops one that is never read. The rest move to the root,
 * out of the way of other rules, each above those that read it.
 *   With c                     Filter (a > 1)
 *   :- Scan t            =>    +- Scan t
 *   +- Filter (a > 1)
 *      +- CteReference c
 */
export const gatherDefinitions = defineRule('GatherDefinitions', ['With'], (plan) => {
  const needed = transformUp(plan, (node) => {
    if (node.kind !== 'With') return node;
    if (referencesIn(node.child, node.id).length > 1 && !changesEachRound(node.definition)) return node;
    return mapReferences(node.child, node.id, (reference) => inlined(reference, node.definition));
  });
  return isGathered(needed) ? needed : gathered(needed);
});

const hasDefinition = (plan: LogicalPlan): boolean => somePlan(plan, ({ kind }) => kind === 'With');

const isGathered = (plan: LogicalPlan): boolean =>
  plan.kind === 'With' ? !hasDefinition(plan.definition) && isGathered(plan.child) : !hasDefinition(plan);

/** The plan with all its definitions, and `more`, at its root. */
export function gathered(plan: LogicalPlan, more: readonly Shared[] = []): LogicalPlan {
  const definitions = new Map(more.map((shared) => [shared.id, shared]));
  const body = transformUp(plan, (node) => {
    if (node.kind !== 'With') return node;
    definitions.set(node.id, node);
    return node.child;
  });
  const ordered = new Set<Shared>();
  const addThoseReadBy = (reader: LogicalPlan): void => {
    visitPlan(reader, (node) => {
      const shared = node.kind === 'CteReference' ? definitions.get(node.id) : undefined;
      if (shared && !ordered.has(shared)) {
        addThoseReadBy(shared.definition);
        ordered.add(shared);
      }
    });
  };
  addThoseReadBy(body);
  return underDefinitions(body, [...ordered]);
}
