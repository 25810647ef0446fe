/** A frame and the SQL that says the same get the same plan. */
import { expect, test } from 'vitest';
import { broadcast, col, count, countDistinct, desc, lag, Session, sum, Window, when } from '../../src/api/index.js';
import { people, sales, teams } from './tables.js';

const session = new Session({ workers: 0, shufflePartitions: 2 });
const [s, p, t] = [sales(session), people(session), teams(session)];
for (const [name, frame] of Object.entries({ s, p, t })) frame.createOrReplaceTempView(name);
const z = col('z');

// biome-ignore format: a case a line
test.each([
  ["SELECT y, z * 2 AS twice FROM s WHERE z > 1 AND x <> 'x2'", s.where(z.gt(1).and(col('x').notEqual('x2'))).select('y', z.multiply(2).as('twice'))],
  ["SELECT CASE WHEN z IN (1, 2) THEN y ELSE 'no' END AS c FROM s", s.select(when(z.isin(1, 2), col('y')).otherwise('no').as('c'))],
  ['SELECT x, sum(z) AS total FROM s GROUP BY x', s.groupBy('x').agg(sum('z').as('total'))],
  ['SELECT count(*), count(DISTINCT x) FROM s', s.agg(count(), countDistinct('x'))],
  ['SELECT x, y, sum(z) FROM s GROUP BY ROLLUP (x, y)', s.rollup('x', 'y').sum('z')],
  ['SELECT DISTINCT x FROM s', s.select('x').distinct()],
  ['SELECT * FROM s ORDER BY z DESC', s.orderBy(desc('z'))],
  ['SELECT * FROM s ORDER BY z LIMIT 2', s.orderBy('z').limit(2)],
  ['SELECT * FROM s DISTRIBUTE BY x SORT BY x, y', s.repartition('x').sortWithinPartitions('x', 'y')],
  ['SELECT *, z - lag(z, 1) OVER (PARTITION BY x ORDER BY y) AS change FROM s', s.withColumn('change', z.minus(lag('z').over(Window.partitionBy('x').orderBy('y'))))],
  ['SELECT * FROM p LEFT JOIN t USING (team)', p.join(t, 'team', 'left')],
  ['SELECT /*+ BROADCAST(p) */ * FROM p JOIN t ON p.team = t.team', broadcast(p).join(t, p.col('team').eq(t.col('team')))],
  ['SELECT * FROM p WHERE team IN (SELECT team FROM t)', p.where(col('team').isin(t.select('team')))],
  ['SELECT team FROM p EXCEPT SELECT team FROM t', p.select('team').except(t.select('team'))],
])('%s', async (sql, frame) => {
  expect(String(await frame.plan())).toBe(String(await session.sql(sql).plan()));
});
