import { conjunctsOf } from '../../expressions.js';
import { defineNodeRule } from '../executor.js';
import { columnTestOf } from '../tools/terms.js';

const isRank = (name: string): name is 'row_number' | 'rank' | 'dense_rank' =>
  name === 'row_number' || name === 'rank' || name === 'dense_rank';

/**
 * Lets a window drop the rows that cannot rank high enough before it shuffles them. Its other functions must not
 * look at later rows.
 *   Filter (n <= 3)                         Filter (n <= 3)
 *   +- Window [row_number() AS n]     =>    +- Window [row_number() AS n], groupLimit=3
 */
export const inferGroupLimits = defineNodeRule('InferGroupLimits', 'Filter', (node) => {
  const { child } = node;
  if (child.kind !== 'Window' || child.orderBy.length === 0 || !child.calls.every(({ name }) => isRank(name)))
    return node;
  let { groupLimit } = child;
  for (const term of conjunctsOf(node.condition)) {
    const { column, test, values } = columnTestOf(term) ?? {};
    const rank = child.calls.find((call) => call.column.id === column?.id)?.name;
    if (!rank || !isRank(rank) || !values || test?.startsWith('>')) continue;
    const limit = Math.max(1, ...values.map(({ value }) => Number(value) - Number(test === '<')));
    if (limit < (groupLimit?.limit ?? Infinity)) groupLimit = { rank, limit };
  }
  return groupLimit === child.groupLimit ? node : { ...node, child: { ...child, groupLimit } };
});
