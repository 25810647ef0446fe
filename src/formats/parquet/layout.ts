/** The columns of a table of files, and where each file holds them. */
import { totalRows } from '../../core/batch.js';
import type { SourceField } from '../../core/source.js';
import type { ColumnStatistics, TableStatistics } from '../../core/statistics.js';
import { type DataType, type Field, VOID } from '../../core/types.js';
import { converterOf, fieldPosition } from '../columnar/convert.js';
import { tableFields } from '../columnar/schema.js';
import type { FileRef } from '../format.js';
import type { Chunk, Footer } from './footer.js';
import { chunkAs } from './pruning.js';
import { type Leaf, nodeAs, type SchemaNode } from './schema.js';
import { columnStatistics } from './statistics.js';

export interface Layout {
  readonly fields: readonly SourceField[];
  readonly statistics: TableStatistics;
  /** For each field, and each file. Undefined where the file lacks it, or no query can read it. */
  readonly nodes: readonly (readonly (SchemaNode | undefined)[])[];
}

const fieldsOf = ({ columns }: Footer): SourceField[] =>
  columns.map(({ name, node }) =>
    typeof node === 'string'
      ? { name, type: VOID, nullable: true, unsupported: node }
      : { name, type: node.type, nullable: true },
  );

function statisticsOf(
  type: DataType,
  footers: readonly Footer[],
  nodes: readonly (SchemaNode | undefined)[],
): ColumnStatistics {
  const chunks: Chunk[] = [];
  let absentRows = 0;
  for (const [index, { rowGroups }] of footers.entries()) {
    const node = nodes[index];
    if (!node) absentRows += totalRows(rowGroups);
    else if (node.kind !== 'leaf' || !converterOf(node.type, type)) return {};
    else {
      const leaf = nodeAs(node, type) as Leaf;
      for (const group of rowGroups) chunks.push(chunkAs(group.chunks[leaf.chunk], leaf));
    }
  }
  return columnStatistics(type, chunks, absentRows);
}

function childOf(node: SchemaNode | undefined, field: Field, index: number): SchemaNode | undefined {
  if (node?.kind !== 'struct' || node.type.kind !== 'struct') return undefined;
  return node.children[fieldPosition(node.type.fields, field, index)];
}

export function layoutOf(files: readonly FileRef[], footers: readonly Footer[], schema?: readonly Field[]): Layout {
  const { fields, positions } = tableFields(
    footers.map((footer, index) => ({ name: files[index].name, fields: fieldsOf(footer) })),
    schema,
  );
  const nodes = fields.map((_, ordinal) =>
    footers.map(({ columns }, index) => {
      const node = columns[positions[index][ordinal]]?.node;
      return typeof node === 'string' ? undefined : node;
    }),
  );
  // The list grows as it is walked, so the fields of inner structs follow too.
  for (const [ordinal, { name, type, unsupported }] of fields.entries()) {
    if (type.kind !== 'struct' || unsupported || nodes[ordinal].some((node) => node && !converterOf(node.type, type)))
      continue;
    for (const [index, field] of type.fields.entries()) {
      fields.push({ name: `${name}.${field.name}`, type: field.type, nullable: true, partOf: { ordinal, index } });
      nodes.push(nodes[ordinal].map((node) => childOf(node, field, index)));
    }
  }
  const columns = fields.map(({ type, unsupported }, ordinal) =>
    unsupported ? {} : statisticsOf(type, footers, nodes[ordinal]),
  );
  const rowCount = totalRows(footers.flatMap((footer) => footer.rowGroups));
  return { fields, nodes, statistics: { rowCount, exact: true, columns } };
}
