/** One row for each column of a table, from one pass over it. */
import type { DataFrame, Session } from '../../api/index.js';
import { isNumberType, quoteName } from '../../api/tooling.js';
import type { WorkOptions } from '../shell.js';

const SCHEMA =
  '`column` STRING, type STRING, min STRING, max STRING, mean DOUBLE, stddev DOUBLE, `distinct` BIGINT, `nulls` BIGINT';

function measuresOf(column: string, type: string): string[] {
  const isFlat = !/^(array|map|struct)<|^(interval|void|binary)$/.test(type);
  const rounded = (name: string): string => `round(${name}(CAST(${column} AS DOUBLE)), 4)`;
  return [
    ...['min', 'max'].map((name) => (isFlat ? `CAST(${name}(${column}) AS STRING)` : 'NULL')),
    ...['avg', 'stddev'].map((name) => (isNumberType(type) ? rounded(name) : 'NULL')),
    isFlat ? `least(approx_count_distinct(${column}, 0.01), count(${column}))` : 'NULL',
    `count(*) - count(${column})`,
  ];
}

export async function summarize(session: Session, table: DataFrame, options: WorkOptions): Promise<DataFrame> {
  const fields = await table.schema(options);
  const measures = fields.map(({ name, type }) => measuresOf(quoteName(name), type));
  const [values] = await table.selectExpr(...measures.flat()).collect({ ...options, arrays: true });
  const rows = fields.map(({ name, type }, at) => {
    const { length } = measures[at];
    return [name, type, ...values.slice(at * length, (at + 1) * length)];
  });
  return session.createDataFrame(rows, SCHEMA);
}
