import { containsType, isFloating } from '../../../core/types.js';
import type { Expression } from '../../expression.js';
import { and, call, conjunctsOf, mapOperands } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { mapExpressions, mapItems, revised, transformUp } from '../../trees.js';
import { defineRule } from '../executor.js';
import { overRenewedChild } from '../tools/copy.js';
import { isCall, isEquality } from '../tools/terms.js';

/**
 * Arrays, maps and structs are grouped, joined, sorted and partitioned as bytes, in which -0.0 differs from 0.0
 * and the order of a map's entries counts. So a key of such a type goes through `normalize_floats`.
 * It runs last, after every rule that makes keys.
 *   Aggregate keys=[points]   =>   Aggregate keys=[normalize_floats(points) AS points]
 */
export const normalizeFloatKeys = defineRule(
  'NormalizeFloatKeys',
  ['Aggregate', 'Join', 'Sort', 'Window', 'Repartition'],
  (plan) => transformUp(plan, normalizeKeys),
);

const needsIt = (key: Expression): boolean =>
  !isFloating(key.type) &&
  containsType(key.type, (type) => isFloating(type) || type.kind === 'map') &&
  !isCall(key, 'normalize_floats');

const normalized = (key: Expression): Expression => (needsIt(key) ? call('normalize_floats', [key], key.type) : key);

const normalizedKey = <Key extends { readonly expression: Expression }>(key: Key): Key =>
  needsIt(key.expression) ? { ...key, expression: normalized(key.expression) } : key;

function normalizeKeys(node: LogicalPlan): LogicalPlan {
  switch (node.kind) {
    case 'Aggregate': {
      if (!node.keys.some(({ expression }) => needsIt(expression))) return node;
      const renewed = overRenewedChild(node);
      return { ...renewed, keys: renewed.keys.map(normalizedKey) };
    }
    case 'Join': {
      const before = conjunctsOf(node.condition);
      const terms = mapItems(before, (term) => (isEquality(term) ? mapOperands(term, normalized) : term));
      return terms === before ? node : { ...node, condition: and(terms) };
    }
    case 'Window':
      return revised(node, {
        partitionBy: mapItems(node.partitionBy, normalized),
        orderBy: mapItems(node.orderBy, normalizedKey),
      });
    case 'Sort':
    case 'Repartition':
      return mapExpressions(node, normalized);
    default:
      return node;
  }
}
