/** Nodes and functions that hold users' JavaScript. */
import { functionsOf } from '../../../functions/user/chain.js';
import { placeFunctions, type UserFunction } from '../../../functions/user/user-function.js';
import type * as Syntax from '../../syntax/index.js';
import { type Environment, Pending } from '../environment.js';
import { type Relation, relationOf } from '../relation.js';
import { resolveRelation } from './resolve.js';
import { scanOf } from './values.js';

export function requirePlaced(functions: readonly UserFunction[]): void {
  const work = placeFunctions(functions);
  if (work) throw new Pending(work);
}

export function resolveMapPartitions(
  { chain, fields, child }: Syntax.MapPartitions,
  environment: Environment,
): Relation {
  requirePlaced(functionsOf(chain));
  const { plan, columns } = resolveRelation(child, environment);
  const used = chain.reads.form === 'pairs' ? columns.slice(0, 2) : columns;
  return relationOf({
    kind: 'MapPartitions',
    chain,
    args: used.map(({ column }) => column),
    inputNames: used.map(({ name }) => name),
    output: scanOf(fields).output,
    child: plan,
  });
}
