/** Compiled by types.test.ts, and never run. Each `@ts-expect-error` marks a line that must not compile. */
import { expectTypeOf } from 'vitest';
import * as F from '../../src/api/index.js';
import {
  type Column,
  col,
  type DataFrame,
  desc,
  expr,
  fn,
  lit,
  Session,
  sum,
  Window,
  when,
} from '../../src/api/index.js';
import { people, sales, teams } from './tables.js';

const session = new Session();
const [s, p, t] = [sales(session), people(session), teams(session)];
const rowOf = <Row>(_frame: DataFrame<Row>) => expectTypeOf<Row>();
const byX = Window.partitionBy('x').orderBy('y');

rowOf(s).toEqualTypeOf<{ x: string; y: string; z: number }>();
rowOf(s.groupBy('x').agg(sum('z').as('total'))).toEqualTypeOf<{ x: string; total: number | null }>();
rowOf(s.groupBy('x').count()).toEqualTypeOf<{ x: string; count: number }>();
rowOf(s.rollup('x').max('y')).toEqualTypeOf<{ x: string | null; 'max(y)': string | null }>();
rowOf(s.agg(F.max('y').as('last'), F.collectList('z').as('all'), F.count().as('n'))).toEqualTypeOf<{
  last: string | null;
  all: number[];
  n: number;
}>();
rowOf(s.select('x', col('z').plus(1).as('next'), col('z').cast('string'))).toEqualTypeOf<{
  x: string;
  next: number;
  z: string;
}>();
rowOf(s.select('*', lit(true).as('t')).drop('y', col('z'))).toEqualTypeOf<{ x: string; t: boolean }>();
rowOf(s.withColumn('y', col('z').minus(F.lag('z').over(byX)))).toEqualTypeOf<{
  x: string;
  y: number | null;
  z: number;
}>();
rowOf(t.withColumnRenamed('team', 'id').withColumns({ big: F.upper('title') })).toEqualTypeOf<{
  id: number;
  title: string;
  big: string;
}>();
rowOf(
  s.select(when(col('z').gt(1), 'a').as('open'), when(col('z').gt(1), 'a').otherwise(col('x')).as('closed')),
).toEqualTypeOf<{ open: string | null; closed: string }>();
rowOf(p.select(F.upper('name').as('a'), F.coalesce('name', lit('?')).as('b'))).toEqualTypeOf<{
  a: string | null;
  b: string;
}>();
rowOf(p.select('name', 'pay').na.fill({ pay: 0 })).toEqualTypeOf<{ name: string | null; pay: number }>();
rowOf(p.select('name').na.drop()).toEqualTypeOf<{ name: string }>();
rowOf(s.select(col('z').as('team'), 'x').join(t, 'team', 'left')).toEqualTypeOf<{
  team: number;
  x: string;
  title: string | null;
}>();
rowOf(t.join(s, col('z').eq(col('team')), 'anti')).toEqualTypeOf<{ team: number; title: string }>();
rowOf(s.select('z').unionByName(t.select('title'), { allowMissingColumns: true })).toEqualTypeOf<{
  z: number | null;
  title: string | null;
}>();
rowOf(s.unpivot(['z'], ['x', 'y'], 'k', 'v')).toEqualTypeOf<{ z: number; k: string; v: string }>();
rowOf(s.select(F.explode(F.split('x', ',')).as('part'), expr<Date>('now()').as('at'))).toEqualTypeOf<{
  part: string;
  at: Date;
}>();
rowOf(session.createDataFrame([{ home: { city: 'Oslo' } }]).select('home.city')).toEqualTypeOf<{ city: string }>();
rowOf(session.sql('SELECT 1').groupBy('any').agg(sum('thing').as('total')).select('total')).toEqualTypeOf<{
  total: number | null;
}>();

rowOf(session.read.csv<{ a: number; b: string }>('a.csv').drop('a')).toEqualTypeOf<{ b: string }>();

// What is not known stays open, and a typed frame or column is also an untyped one.
session.sql('SELECT 1').where(col('any').gt(1)).orderBy('thing');
s.groupBy('x').pivot('y').sum('z').select('y1');
s.select(sum('z')).select('sum(z)');
const anyFrame: DataFrame = s;
const anyColumn: Column = col('z').plus(1);
s.select(anyColumn, col(String(anyFrame)), fn.levenshtein(col('x'), lit('a')));
s.as('s').select('s.x');

// A long chain stays within the compiler's limits.
const one = col('z').plus(1);
const chain = s
  .withColumn('a', one)
  .withColumn('b', one)
  .withColumn('c', one)
  .withColumn('d', one)
  .withColumn('e', one)
  .withColumn('f', one)
  .withColumn('g', one)
  .withColumn('h', one)
  .withColumn('i', one)
  .withColumn('j', one);
const longer = chain
  .withColumn('k', one)
  .withColumn('l', one)
  .withColumn('m', one)
  .withColumn('n', one)
  .withColumn('o', one)
  .withColumn('p', one)
  .withColumn('q', one)
  .withColumn('r', one)
  .withColumn('s', one)
  .withColumn('t', one);
const longest = longer
  .withColumn('a', col('t'))
  .drop('b')
  .join(t, col('c').eq(col('team')), 'left')
  .withColumnRenamed('d', 'u')
  .withColumn('v', col('u'))
  .withColumn('w', col('v'))
  .na.drop()
  .where('true')
  .distinct()
  .withColumn('a', col('w'));
rowOf(longest.select('x', 'a', 'title')).toEqualTypeOf<{ x: string; a: number; title: string }>();

// @ts-expect-error
s.select('zz');
// @ts-expect-error
s.where(one.gt(1).and(col('x').eq(col('yy'))));
// @ts-expect-error
s.groupBy('xx');
// @ts-expect-error
s.groupBy('x').agg(sum('zz').as('total'));
// @ts-expect-error
s.groupBy('x').agg(sum('z').as('total')).select('y');
// @ts-expect-error
s.orderBy(desc('zz'));
// @ts-expect-error
s.withColumn('w', F.lag('z').over(Window.partitionBy('x').orderBy(desc('yy'))));
// @ts-expect-error
s.select(when(col('z').gt(1), 1).otherwise(col('zz')));
// @ts-expect-error
s.select(fn.levenshtein(col('xx'), lit('a')));
// @ts-expect-error
s.withColumnRenamed('x', 'w').select('x');
// @ts-expect-error
s.withColumnsRenamed({ xx: 'w' });
// @ts-expect-error
s.join(t, 'team');
// @ts-expect-error
p.na.fill({ pya: 0 });
// @ts-expect-error
s.col('zz');
// @ts-expect-error
fn.levenshtien(col('x'), col('y'));
// @ts-expect-error
fn.upper();

const itemOf = <Item>(_rdd: F.RDD<Item>) => expectTypeOf<Item>();
const ones = session
  .parallelize(['a b'])
  .flatMap((line) => line.split(' '))
  .map((word) => [word, 1]);
itemOf(ones.reduceByKey((a, b) => a + b)).toEqualTypeOf<[string, number]>();
itemOf(
  ones.aggregateByKey(
    '',
    (text, one) => text + one,
    (a, b) => a + b,
  ),
).toEqualTypeOf<[string, string]>();
itemOf(ones.leftOuterJoin(s.rdd.map(({ x, y }) => [x, y]))).toEqualTypeOf<[string, [number, string | null]]>();
itemOf(ones.mapGroups((word, counts) => [word, [...counts].length], { orderBy: (n) => -n })).toEqualTypeOf<
  [string, number]
>();
itemOf(ones.partitionBy(F.Partitioner.range(2, ones)).sumByKey()).toEqualTypeOf<[string, number]>();
itemOf(s.rdd.map(session.broadcast(2).bind((factor, row) => row.z * factor))).toEqualTypeOf<number>();
itemOf(ones.keys().map(F.imported<(word: string) => boolean>('/module.js'))).toEqualTypeOf<boolean>();
ones.map(F.imported('/module.js', 'name'));
rowOf(ones.map(([word, count]) => ({ word, count })).toDF()).toEqualTypeOf<{ word: string; count: number }>();
rowOf(s.select(F.udf((x) => x.length, 'int')('x').as('n'))).toEqualTypeOf<{ n: number | null }>();
// @ts-expect-error: strings are not pairs
ones.keys().groupByKey();
// @ts-expect-error: the keys are strings
ones.partitionBy(F.Partitioner.custom(2, (key: number) => key % 2));
