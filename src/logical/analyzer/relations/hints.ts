/** Hints. One that is unknown changes nothing, as in Spark. */
import { RiffleError } from '../../../core/errors.js';
import { isIntegral } from '../../../core/types.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import type { Relation } from '../relation.js';
import { resolveRepartition } from './clauses.js';
import { resolveRelation } from './resolve.js';

const BROADCASTS = new Set(['BROADCAST', 'BROADCASTJOIN', 'MAPJOIN']);
const REPARTITIONS = new Set(['REPARTITION', 'REPARTITION_BY_RANGE', 'REBALANCE', 'COALESCE']);

export function resolveHint(node: Syntax.Hinted, environment: Environment): Relation {
  const { name, args, child } = node;
  if (REPARTITIONS.has(name)) return resolveRepartition(repartitionOf(node), environment);
  if (!BROADCASTS.has(name)) return resolveRelation(child, environment);
  if (args.length === 0) {
    const input = resolveRelation(child, environment);
    return { ...input, plan: { kind: 'BroadcastHint', child: input.plan } };
  }
  const names = args.map((arg) =>
    arg.kind === 'Name' ? arg.parts[arg.parts.length - 1] : arg.kind === 'Literal' ? String(arg.value) : '',
  );
  const broadcast = new Set([...(environment.broadcast ?? []), ...names.map((table) => table.toLowerCase())]);
  return resolveRelation(child, { ...environment, broadcast });
}

function repartitionOf({ name, args, child, span }: Syntax.Hinted): Syntax.Repartition {
  const [first] = args;
  const count = first?.kind === 'Literal' && isIntegral(first.type) ? Number(first.value) : undefined;
  const keys = count === undefined ? args : args.slice(1);
  const node = { kind: 'Repartition', count, child, span } as const;
  if (name === 'COALESCE') {
    if (count !== undefined && keys.length === 0) return { ...node, by: { kind: 'coalesce' } };
    throw new RiffleError('INVALID_PARAMETER_VALUE.PARTITION_COUNT', 'The hint COALESCE takes a partition count.');
  }
  if (keys.length === 0) return { ...node, by: { kind: 'roundRobin' } };
  if (name !== 'REPARTITION_BY_RANGE') return { ...node, by: { kind: 'hash', keys } };
  return {
    ...node,
    by: { kind: 'range', keys: keys.map((expression) => ({ expression, descending: false, nullsFirst: true })) },
  };
}
