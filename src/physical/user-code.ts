/** Finds users' JavaScript in operators. */
import { functionsOf } from '../functions/user/chain.js';
import { findRoutine, hasRoutines, type Routine } from '../functions/user/routines.js';
import type { UserFunction } from '../functions/user/user-function.js';
import type { PhysicalPlan } from './plan.js';

/** Fields that lead to other operators, or to data. */
const SKIPPED = new Set(
  'child children left right anchor step exchange filledBy table source batches statistics boundaries chain'.split(' '),
);

/** The routines that the nodes call, wherever in them an expression or an aggregate stands. */
export function routinesIn(nodes: readonly object[]): Routine[] {
  if (!hasRoutines()) return [];
  const found = new Set<Routine>();
  const visit = (part: unknown): void => {
    if (typeof part !== 'object' || part === null || ('kind' in part && part.kind === 'Literal')) return;
    const routine = 'args' in part && 'name' in part && findRoutine(String(part.name))?.routine;
    if (routine) found.add(routine);
    Object.values(part).forEach(visit);
  };
  for (const [name, field] of nodes.flatMap(Object.entries)) if (!SKIPPED.has(name)) visit(field);
  return [...found];
}

export const chainFunctionsOf = (node: PhysicalPlan): UserFunction[] =>
  node.kind === 'MapPartitions' ? functionsOf(node.chain) : [];

export const userFunctionsOf = (node: PhysicalPlan): UserFunction[] => [
  ...chainFunctionsOf(node),
  ...routinesIn([node]).flatMap(({ functions }) => functions),
];
