import type { ScanFilter } from '../../../core/source.js';
import type { Expression } from '../../expression.js';
import { conjunctsOf } from '../../expressions.js';
import type { FileRelation } from '../../plan.js';
import { defineNodeRule } from '../executor.js';
import { columnTestOf, isCall } from '../tools/terms.js';

/**
 * Tells a file scan which tests its rows will meet, so that it can skip files and row groups. The filter stays.
 *   Filter (a > 1)                Filter (a > 1)
 *   +- FileRelation [a]     =>    +- FileRelation [a], filters=[a > 1]
 */
export const pushScanFilters = defineNodeRule('PushScanFilters', 'Filter', (node) => {
  const { child } = node;
  if (child.kind !== 'FileRelation' || child.filters.length > 0) return node;
  const filters = conjunctsOf(node.condition).flatMap((term) => scanFiltersFor(term, child));
  return filters.length === 0 ? node : { ...node, child: { ...child, filters } };
});

function scanFiltersFor(term: Expression, scan: FileRelation): ScanFilter[] {
  const ordinalOf = (tested: Expression): number[] => {
    const at = scan.output.findIndex(({ id }) => tested.kind === 'Column' && id === tested.id);
    const isNested = tested.type.kind === 'array' || tested.type.kind === 'map' || tested.type.kind === 'struct';
    return at < 0 || isNested ? [] : [scan.ordinals[at]];
  };
  if (term.kind === 'Column') return ordinalOf(term).map((ordinal) => ({ ordinal, test: '=', value: true }));
  if (isCall(term, 'not')) return ordinalOf(term.args[0]).map((ordinal) => ({ ordinal, test: '=', value: false }));
  if (isCall(term, 'isnull')) return ordinalOf(term.args[0]).map((ordinal) => ({ ordinal, test: 'isnull' }));
  if (isCall(term, 'isnotnull')) return ordinalOf(term.args[0]).map((ordinal) => ({ ordinal, test: 'isnotnull' }));
  const found = columnTestOf(term);
  const values = found?.values.map(({ value }) => value).filter((value) => value !== null) ?? [];
  if (!found || values.length === 0) return [];
  const test = (found.test === '<=>' ? '=' : found.test) as 'in' | '=' | '<' | '<=' | '>' | '>=';
  return ordinalOf(found.column).map((ordinal) =>
    test === 'in' ? { ordinal, test, values } : { ordinal, test, value: values[0] },
  );
}
