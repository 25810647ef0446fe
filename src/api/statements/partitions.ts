/** The partitions of a table. In memory they are just the values of its partition columns. */
import { rowsOf } from '../../core/batch.js';
import { quoteName, RiffleError } from '../../core/errors.js';
import { STRING } from '../../core/types.js';
import type { Table } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { columnNamed } from './columns.js';
import type { StatementHost } from './host.js';
import { report } from './reports.js';
import { scanOfTable } from './stored-rows.js';
import { castOf, nameOf } from './syntax.js';

export type FixedValues = ReadonlyMap<Syntax.ColumnDefinition, Syntax.Expression>;

export function fixedValues(spec: Syntax.PartitionSpec, table: Table): FixedValues {
  const fixed = new Map<Syntax.ColumnDefinition, Syntax.Expression>();
  for (const { name, value } of spec) {
    const column = columnNamed(name, table);
    if (!table.partitionBy.includes(column.name)) {
      throw new RiffleError('NON_PARTITION_COLUMN', `The table is not partitioned by ${quoteName(name)}.`);
    }
    if (value) fixed.set(column, castOf(value, column.type));
  }
  return fixed;
}

const same = (...args: Syntax.Expression[]): Syntax.Expression => ({ kind: 'Operator', name: '<=>', args });

export const isInPartition = (fixed: FixedValues): Syntax.Expression => ({
  kind: 'And',
  terms: Array.from(fixed, ([{ name }, value]) => same(nameOf(name), value)),
});

export function rowsOutside(table: Table, partitions: readonly FixedValues[]): Syntax.Plan {
  const condition: Syntax.Expression = {
    kind: 'Operator',
    name: 'not',
    args: [{ kind: 'Or', terms: partitions.map(isInPartition) }],
  };
  return { kind: 'Filter', condition, child: scanOfTable(table) };
}

/** The rows of the partitions in which `added` has none. */
export function rowsApartFrom(table: Table, added: Syntax.Plan): Syntax.Plan {
  return {
    kind: 'Join',
    type: 'anti',
    condition: { kind: 'And', terms: table.partitionBy.map((name) => same(nameOf('old', name), nameOf('new', name))) },
    left: { kind: 'Aliased', name: 'old', child: scanOfTable(table) },
    right: { kind: 'Aliased', name: 'new', child: added },
  };
}

/** As `a=1/b=2`, in order. */
export async function listPartitions(table: Table, fixed: FixedValues, host: StatementHost): Promise<string[]> {
  const { partitionBy } = table;
  if (partitionBy.length === 0) {
    throw new RiffleError('INVALID_PARTITION_OPERATION.PARTITION_SCHEMA_IS_EMPTY', 'The table is not partitioned.');
  }
  const { batches } = await host.collect({
    kind: 'Select',
    items: partitionBy.map((name) => castOf(nameOf(name), STRING)),
    distinct: true,
    child: { kind: 'Filter', condition: isInPartition(fixed), child: scanOfTable(table) },
  });
  const types = partitionBy.map(() => STRING);
  return batches
    .flatMap((batch) => rowsOf(types, batch))
    .map((values) => values.map((value, at) => `${partitionBy[at]}=${value ?? '__HIVE_DEFAULT_PARTITION__'}`).join('/'))
    .sort();
}

export async function showPartitions(
  table: Table,
  spec: Syntax.PartitionSpec,
  host: StatementHost,
): Promise<Syntax.Plan> {
  const names = await listPartitions(table, fixedValues(spec, table), host);
  return report(
    ['partition'],
    names.map((name) => [name]),
  );
}
