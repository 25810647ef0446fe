/** DataFrame programs whose SQL is hard to write. Each must give what the frame itself gives, here and on Spark. */

import type { DataFrame } from '../../src/api/index.js';
import { broadcast, col, count, expr, lit, max, type Session, sum, Window } from '../../src/api/index.js';
import { listKeywords } from '../../src/parser/index.js';
import { people, sales, teams } from '../dataframe/tables.js';

const AWKWARD = [
  "it's",
  'a`b',
  'a.b',
  '\\',
  '*/ --',
  `\${java:java.version}`,
  'two\nlines',
  '🚀',
  '"',
  '%_',
  '; DROP TABLE t',
  '\0',
];

const sides = (s: Session) => [people(s), teams(s)] as DataFrame[];
const onTeam = (s: Session, how = 'inner' as const) => {
  const [p, t] = sides(s);
  return { p, t, both: p.join(t, p.col('team').eq(t.col('team')), how) };
};

export const EVERY_TYPE = `SELECT * FROM VALUES
  (true, -128Y, -32768S, -2147483648, -9223372036854775808L, 0.1F, -0.0D, -0.05, 12345678901234567890123456789012345678BD,
   'é', X'00ff', DATE '0001-01-01', TIMESTAMP '1969-12-31 23:59:59.999999Z', TIMESTAMP_NTZ '9999-12-31 01:02:03',
   INTERVAL '-1-2' YEAR TO MONTH, INTERVAL '-1 02:03:04.000005' DAY TO SECOND, INTERVAL 3 HOURS, make_interval(0, 14, 0, -3, 0, 0, -1.5),
   array(array(1, NULL), array()), map('k', named_struct('a b', 1.5)), named_struct('x', DATE '2020-02-29', 'y', array('s')), NULL),
  (NULL, NULL, NULL, NULL, NULL, CAST('NaN' AS FLOAT), CAST('-Infinity' AS DOUBLE), NULL, NULL, '', X'', NULL, NULL, NULL, NULL, NULL, NULL, NULL,
   array(), map(), NULL, NULL)`;

// biome-ignore format: a case a line or two
export const HARD_FRAMES: Record<string, (session: Session) => DataFrame | Promise<DataFrame>> = {
  'awkward text as values': (s) => s.range(1).select(...AWKWARD.map((text, at) => lit(text).as(`v${at}`))),
  'awkward text as parameters': (s) => s.sql(`SELECT array(${AWKWARD.map(() => '?')}) AS a`, AWKWARD),
  'awkward text as names': (s) => s.createDataFrame([AWKWARD.map((_, at) => at)], AWKWARD.map((_, at) => `c${at} INT`).join()).toDF(...AWKWARD).na.fill(0).limit(1).as(AWKWARD[1]),
  'every keyword as a name': (s) => {
    const words = listKeywords().filter((word) => /^\w+$/.test(word));
    return s.range(1).select(...words.map((word, at) => lit(at).as(word))).select(...words.map((word) => col(word).minus(1).as(word))).orderBy(...words).select(...words);
  },
  'every type as literals': (s) => s.sql(EVERY_TYPE),
  'every type as local rows': async (s) => s.createDataFrame(await s.sql(EVERY_TYPE).toArrow()),
  'no local rows': (s) => s.createDataFrame([], 'a INT, b ARRAY<STRING>'),
  'a local row that is one struct': (s) => s.createDataFrame([[{ a: 1, b: 2 }]], 's STRUCT<a: INT, b: INT>'),
  'no columns': (s) => teams(s).drop('team', 'title').select(count()),
  'precedence': (s) => s.sql(`SELECT 1 - (2 - 3), -(-1), - -id, -(1), (1 + 2) * 3, 8 DIV (4 DIV 2), (1 | 2) & 2, 1 << (1 << 2), NOT (true AND false),
    (NOT true) IS NULL, (1 = 1) = (2 < 1), (true OR true) AND false, (1 IN (1)) BETWEEN false AND (1 > 2), ~(1 + id), 'a' || 'b' LIKE 'a!%' ESCAPE '!' FROM range(1)`),
  'both keys of a join, after other steps': (s) => { const { p, t, both } = onTeam(s); return both.where('pay > 0').limit(5).withColumn('k', lit(1)).distinct().orderBy(t.col('team')).select(t.col('team'), p.col('team'), 'k'); },
  'drops one of two namesakes': (s) => { const { t, both } = onTeam(s, 'left' as 'inner'); return both.drop(t.col('team')).select('team', 'title'); },
  'renames and fills beside namesakes': (s) => { const { p, both } = onTeam(s, 'full' as 'inner'); return both.withColumnRenamed('name', 'who').withColumn('pay', lit(0)).select(p.col('team'), 'who', 'pay'); },
  'fills namesakes that have no frame': (s) => people(s).crossJoin(teams(s)).na.fill(-1).na.drop().dropDuplicates('id', 'title'),
  'fills namesakes in swapped order': (s) => { const { p, t, both } = onTeam(s, 'full' as 'inner'); return both.select(t.col('team'), p.col('team')).na.fill(0); },
  'the hidden key of USING': (s) => { const [p, t] = sides(s); return p.join(t, 'team', 'left').where(t.col('team').isNull()).select('id'); },
  "a frame's star": (s) => { const { t, both } = onTeam(s); return both.select(t.col('*'), 'id'); },
  'a join of a join, by its own columns': (s) => { const [p, t] = sides(s); const pt = p.join(t, 'team'); const u = teams(s); return pt.join(u, pt.col('team').lt(u.col('team'))).select(pt.col('title'), u.col('title')); },
  'a join of a join that has namesakes': (s) => { const { t, both } = onTeam(s); const u = people(s); return both.join(u, both.col('id').eq(u.col('id'))).select(t.col('team'), u.col('name')); },
  'a filtered join on the right': (s) => s.range(2).as('r').join(people(s).as('p').join(teams(s).as('t'), 'team').where('pay > 0'), expr('r.id = p.id')).select('r.id', 't.title'),
  'a frame joined to a part of itself': (s) => { const p = people(s); const rich = p.where('pay > 200').select('id', 'team'); return p.join(rich, p.col('team').eq(rich.col('team'))).select(p.col('id'), rich.col('id')); },
  'one view twice': (s) => { teams(s).createOrReplaceTempView('twice'); const [a, b] = [s.table('twice'), s.table('twice')]; return a.join(b, a.col('team').lt(b.col('team'))).select(a.col('title'), b.col('title')); },
  'groups by one of two namesakes': (s) => { const { t, both } = onTeam(s, 'left' as 'inner'); return both.limit(9).groupBy(t.col('team')).agg(max('id')).orderBy(t.col('team')); },
  'aggregates one of two namesakes': (s) => { const { t, both } = onTeam(s, 'left' as 'inner'); return both.limit(9).select(count(t.col('team'))); },
  'a correlated subquery over namesakes': (s) => { const [p, t] = sides(s); return p.where(t.where(t.col('team').eq(p.col('team'))).exists()).select('id'); },
  'a correlated subquery over the same view': (s) => { teams(s).createOrReplaceTempView('same'); const [a, b] = [s.table('same'), s.table('same')]; return a.where(b.where(b.col('team').gt(a.col('team'))).exists()); },
  'filters by a column that was left out': (s) => sales(s).select('x', 'y').withColumn('w', lit(1)).drop('y').where('z > 1 AND y < "y4"'),
  'filters by a former name': (s) => sales(s).withColumnRenamed('z', 'w').where('z > 1'),
  'sorts by a column that was left out': (s) => sales(s).select('y').where('y > "y1"').orderBy(col('z').desc()).limit(1),
  'constants are not positions': (s) => sales(s).groupBy(lit(2), 'x').agg(sum('z')).orderBy(lit(7)),
  'an aggregation of constants is one row': (s) => sales(s).agg(lit(1)),
  'filters after a window': (s) => sales(s).withColumn('t', sum('z').over(Window.partitionBy('x'))).where('t > 3').where('z > 1'),
  'limits in a row': (s) => s.range(10).orderBy('id').limit(7).offset(2).limit(3).orderBy(col('id').desc()).limit(2),
  'set operations keep their order': (s) => s.range(4).union(s.range(2)).intersectAll(s.range(1, 3)).except(s.range(3).limit(0).union(s.range(2))),
  'pivots a key that is also aggregated': (s) => sales(s).groupBy(col('z')).pivot(expr('upper(x)')).agg(sum('z'), count()),
  'pivots and unpivots by unnamed expressions': (s) => sales(s).groupBy(expr('z % 2')).pivot('x', ['x1']).agg(sum('z')).unpivot([expr('x1 + 1')], [expr('x1 * 2')], 'k', 'v'),
  'drops a namesake and another column': (s) => { const { p, t, both } = onTeam(s); return both.select(t.col('team'), p.col('team'), 'id', 'title').drop(t.col('team'), 'id'); },
  'spreads by expressions': (s) => broadcast(sales(s).repartition(2, expr('z % 2')).repartitionByRange(2, 'z').coalesce(1).repartition('x')),
  'a view that was replaced by its own frame': (s) => { s.range(3).createOrReplaceTempView('grown'); const more = s.sql('SELECT id + 1 AS id FROM grown'); more.createOrReplaceTempView('grown'); return more.union(s.sql('SELECT id * 10 FROM grown')); },
  'a long chain': (s) => Array.from({ length: 15 }).reduce<DataFrame>((frame) => frame.withColumn('id', col('id').plus(1)).where('id > 0'), s.range(2)),
};
