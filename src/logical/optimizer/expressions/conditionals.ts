/** CASE and coalesce, without the branches that no row can reach. */
import { isDeterministic } from '../../evaluate.js';
import type { Call, Case, Expression } from '../../expression.js';
import { isTrue } from '../tools/build.js';
import { isValue } from '../tools/terms.js';

export function simplifyCase(node: Case): Expression {
  const certain = node.branches.findIndex(({ when }) => isValue(when, true));
  const otherwise = certain < 0 ? node.otherwise : node.branches[certain].result;
  const reached = certain < 0 ? node.branches : node.branches.slice(0, certain);
  const branches = reached.filter(({ when }) => when.kind !== 'Literal');
  if (branches.length === 0) return otherwise;
  if (branches.length < node.branches.length) return { ...node, branches, otherwise };
  const [{ when, result }] = branches;
  const restatesTest = branches.length === 1 && isValue(result, true) && isValue(otherwise, false);
  return restatesTest && isDeterministic(when) ? isTrue(when) : node;
}

export function simplifyCoalesce(node: Call): Expression {
  const certain = node.args.findIndex(({ nullable }) => !nullable);
  const args = (certain < 0 ? node.args : node.args.slice(0, certain + 1)).filter((arg) => !isValue(arg, null));
  if (args.length <= 1) return args[0] ?? node.args[0];
  return args.length < node.args.length ? { ...node, args } : node;
}
