/** What a caller without a compiler is told. */
import { expect, test } from 'vitest';
import { col, fn, lit, Session, sum, Window, when } from '../../src/api/index.js';
import { sales, teams } from './tables.js';

const session = new Session({ workers: 0 });
const frame = sales(session);

// biome-ignore format: a case a line
test.for([
  [() => frame.select('zz'), 'UNRESOLVED_COLUMN.WITH_SUGGESTION', 'Did you mean `z`'],
  [() => frame.select(['x', 'y']), 'INVALID_PARAMETER_VALUE', 'Spread an array'],
  [() => frame.select(1), 'INVALID_PARAMETER_VALUE', 'use lit()'],
  [() => frame.select(col('z').desc()), 'INVALID_PARAMETER_VALUE', 'Only sorting'],
  [() => frame.where((row) => row.z > 1), 'INVALID_PARAMETER_VALUE', "col('a').gt(1)"],
  [() => frame.where(col('z') > 1), 'INVALID_PARAMETER_VALUE', 'Use its methods'],
  [() => frame.where(col('z').eq(undefined)), 'INVALID_PARAMETER_VALUE', 'Write null'],
  [() => frame.where('z >'), 'PARSE_SYNTAX_ERROR', '^'],
  [() => frame.withColumn('w', 1), 'INVALID_PARAMETER_VALUE', "a column for 'w'"],
  [() => frame.limit(-1), 'INVALID_PARAMETER_VALUE', 'the limit'],
  [() => frame.repartition(0), 'INVALID_PARAMETER_VALUE', 'partitions'],
  [() => frame.sample(10), 'INVALID_PARAMETER_VALUE', 'from 0 to 1'],
  [() => frame.orderBy(), 'INVALID_PARAMETER_VALUE', 'at least one'],
  [() => frame.join(frame, 'x', 'lefty'), 'UNSUPPORTED_JOIN_TYPE', 'Did you mean `left`'],
  [() => frame.join(teams(new Session()), 'x'), 'SESSION_NOT_SAME', 'same session'],
  [() => frame.union(session.execute('SELECT 1')), 'INVALID_PARAMETER_VALUE', 'Await it'],
  [() => frame.join(frame, frame.col('x').eq(frame.col('y'))), 'AMBIGUOUS_REFERENCE', '`x`'],
  [() => frame.groupBy('x').agg(col('y')), 'MISSING_AGGREGATION', '`y`'],
  [() => frame.groupBy('x').agg({ z: 'sum' }), 'INVALID_PARAMETER_VALUE', "sum('a')"],
  [() => frame.rollup('x').pivot('y'), 'UNSUPPORTED_FEATURE.PIVOT_AFTER_GROUP_BY', 'groupBy()'],
  [() => frame.select(sum('z').plus(1).over(Window.orderBy('z'))), 'UNSUPPORTED_EXPR_FOR_WINDOW', 'directly after'],
  [() => frame.select(when(lit(true), 1).otherwise(2).otherwise(3)), 'INVALID_WHEN_USAGE', 'only follow'],
  [() => frame.select(fn.upper('x')), 'INVALID_PARAMETER_VALUE', 'col(...) for a column, or lit(...) for text'],
  [() => frame.select(col('z').cast('integr')), 'UNSUPPORTED_DATATYPE', 'integr'],
  [() => frame.na.replace({ 1: 2 }), 'INVALID_PARAMETER_VALUE', 'pass a Map'],
  [() => frame.na.drop({ subset: ['x'] }), 'INVALID_PARAMETER_VALUE', '{ how, atLeast, columns }'],
  [() => frame.summary('average'), 'INVALID_PARAMETER_VALUE', 'mean'],
])('%s', async ([build, code, words]) => {
  await expect((async () => build().collect())()).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
});
