/** Short advice from what a run measured. Each check stays silent unless the numbers are large enough to matter. */
import { formatBytes, formatCount } from '../../core/quantities.js';
import type { FileScan, PhysicalPlan } from '../../physical/plan.js';
import type { QueryProfile } from '../../physical/profile.js';
import { rangeTermsOf } from '../../physical/range-terms.js';
import { clip, printable } from '../render/text.js';
import { labelOf, type Operator, operatorsOf } from './operators.js';
import { spreadOf } from './plan-node.js';

/** Below this many rows, nothing is slow enough to be worth changing. */
const NOTABLE_ROWS = 10_000;
const SKEWED_SHARE = 0.2;
const SKEWED_RATIO = 4;
const MANY_VALUES_A_KEY = 100;
/** Aggregates whose partial state holds the values themselves. */
const GATHERING = new Set(['collect_list', 'array_agg', 'listagg', 'string_agg']);

type Check = (operator: Operator, profile: QueryProfile) => string | undefined;

const rowsOf = (node: PhysicalPlan, { metrics }: QueryProfile): number => metrics.get(node.id)?.rows ?? 0;

const skew: Check = (operator, { metrics }) => {
  const { rows = 0, heaviestKey, partitionRows = [] } = metrics.get(operator.node.id) ?? {};
  if (rows < NOTABLE_ROWS) return undefined;
  const remedy = 'Filter that key out, handle it apart, or add a column to the keys.';
  if (heaviestKey && heaviestKey.share >= SKEWED_SHARE) {
    const share = Math.round(heaviestKey.share * 100);
    return `Skew: the key ${clip(printable(heaviestKey.text), 60)} holds about ${share}% of the rows of ${labelOf(operator)}. ${remedy}`;
  }
  if (partitionRows.length < 2) return undefined;
  const [, median, largest] = spreadOf(partitionRows);
  if (largest < NOTABLE_ROWS || largest < median * SKEWED_RATIO) return undefined;
  return `Skew: one partition of ${labelOf(operator)} holds ${Math.round((largest / rows) * 100)}% of the rows, most likely for one key. ${remedy}`;
};

const spill: Check = (operator, { metrics }) => {
  const spilledBytes = metrics.get(operator.node.id)?.spilledBytes;
  if (!spilledBytes) return undefined;
  return `Spill: ${operator.name} wrote ${formatBytes(spilledBytes)} to disk. Raise the memory limit, or carry fewer columns or rows that far.`;
};

const gathering: Check = ({ node }, profile) => {
  if (node.kind !== 'HashAggregate' || node.mode !== 'final' || node.child.kind !== 'Exchange') return undefined;
  const call = node.aggregates.find(({ name }) => GATHERING.has(name));
  const partial = node.child.child;
  if (!call || partial.kind !== 'HashAggregate') return undefined;
  const values = rowsOf(partial.child, profile);
  const each = values / Math.max(1, rowsOf(node, profile));
  if (values < NOTABLE_ROWS || each < MANY_VALUES_A_KEY) return undefined;
  return `Many values a key: like groupByKey, ${call.name} ships every value through the shuffle, about ${formatCount(each)} for each key. If they are only reduced afterwards, aggregate them directly.`;
};

const windowWithoutPartition: Check = ({ node }, profile) => {
  if (node.kind !== 'Window' || node.partitionBy.some(({ kind }) => kind !== 'Literal')) return undefined;
  const rows = rowsOf(node, profile);
  if (rows < NOTABLE_ROWS) return undefined;
  return `No partition: a window without PARTITION BY put all ${formatCount(rows)} rows through one task. Partition it if the question allows.`;
};

const crossJoin: Check = ({ node }, profile) => {
  if (node.kind !== 'Join' || node.keys.length > 0 || rangeTermsOf(node)) return undefined;
  const [left, right] = [rowsOf(node.left, profile), rowsOf(node.right, profile)];
  if (Math.min(left, right) < 2 || left * right < NOTABLE_ROWS * 10) return undefined;
  const pairs = `${formatCount(left)} rows with each of ${formatCount(right)}`;
  return `Cross join: with no equality between its sides, a join paired ${pairs}. An equality would make it a hash join.`;
};

const CHECKS = [skew, spill, gathering, windowWithoutPartition, crossJoin];

function repeatedSources(operators: readonly Operator[], profile: QueryProfile): string[] {
  const scans = new Map<string, FileScan[]>();
  for (const { node } of operators) {
    if (node.kind !== 'FileScan' || rowsOf(node, profile) < NOTABLE_ROWS) continue;
    scans.set(node.source.location, [...(scans.get(node.source.location) ?? []), node]);
  }
  return [...scans]
    .filter(([, { length }]) => length > 1)
    .map(([location, { length }]) => {
      const times = length === 2 ? 'twice' : `${length} times`;
      return `Read ${times}: ${printable(location)} was decoded for each use. Cache it to read it once.`;
    });
}

export function adviceFor(root: Operator, profile: QueryProfile): string[] {
  const operators = operatorsOf(root);
  const found = operators.flatMap((operator) => CHECKS.flatMap((check) => check(operator, profile) ?? []));
  return [...new Set([...found, ...repeatedSources(operators, profile)])];
}

export function decisionsOf(root: Operator, { metrics }: QueryProfile): string[] {
  return operatorsOf(root).flatMap((operator) =>
    (metrics.get(operator.node.id)?.decisions ?? []).map((text) => `${labelOf(operator)}: ${printable(text)}`),
  );
}
