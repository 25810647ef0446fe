/** What each DataFrame operation gives. The same table runs locally and on a Spark cluster. */
import * as F from '../../src/api/index.js';
import { broadcast, col, count, desc, expr, fn, lit, type Session, sum, Window, when } from '../../src/api/index.js';
import { nested, numbers, people, sales, teams } from './tables.js';

export interface FrameCase {
  readonly name: string;
  readonly frame: (session: Session) => F.DataFrame;
  /** As `collect({ arrays: true })` gives them, in any order unless `ordered`. */
  readonly rows: readonly (readonly unknown[])[];
  readonly ordered?: boolean;
  readonly columns?: readonly string[];
}

type Extras = Pick<FrameCase, 'ordered' | 'columns'>;

const gives = (name: string, frame: FrameCase['frame'], rows: FrameCase['rows'], extras?: Extras): FrameCase => ({
  name,
  frame,
  rows,
  ...extras,
});
const column = (...values: unknown[]) => values.map((value) => [value]);
const ordered = { ordered: true };
const byX = Window.partitionBy('x').orderBy('y');
const z = col('z');

// biome-ignore format: a case a line or two
const projections = [
  gives('select names and expressions', (s) => sales(s).select('x', z.plus(1), z.multiply(2).as('twice')).where('twice < 5'),
    [['x1', 2, 2], ['x1', 3, 4]], { columns: ['x', '(z + 1)', 'twice'] }),
  gives('select star', (s) => teams(s).select('*', lit(true).as('t')), [[10, 'red', true], [30, 'blue', true]]),
  gives('selectExpr', (s) => sales(s).selectExpr('upper(x) AS big', 'z % 2').distinct(), [['X1', 1], ['X1', 0], ['X2', 1]], { columns: ['big', '(z % 2)'] }),
  gives('withColumn replaces in place', (s) => teams(s).withColumn('team', col('team').plus(1)), [[11, 'red'], [31, 'blue']]),
  gives('withColumns sees only the old columns', (s) => teams(s).withColumns({ team: lit(0), old: col('team') }), [[0, 'red', 10], [0, 'blue', 30]]),
  gives('renames', (s) => teams(s).withColumnRenamed('team', 'a').withColumnsRenamed({ title: 'b' }).limit(0), [], { columns: ['a', 'b'] }),
  gives('toDF', (s) => teams(s).toDF('a', 'b').select('b'), column('red', 'blue')),
  gives('drop, by name and by column', (s) => sales(s).drop('x', col('y')), column(1, 2, 3, 4)),
  gives('drop ignores an unknown name', (s) => numbers(s, 1).drop('m'), column(1)),
  gives('a name with a dot', (s) => numbers(s, 1).withColumn('a.b', lit(2)).select(col('`a.b`'), 'n').drop('n'), column(2), { columns: ['a.b'] }),
  gives('transform', (s) => numbers(s, 1, 2).transform((frame) => frame.where('n > 1')), column(2)),
];

// biome-ignore format: a case a line or two
const expressions = [
  gives('arithmetic', (s) => sales(s).where(z.eq(3)).select(z.minus(1), z.divide(2), z.mod(2), z.negate(), z.bitwiseAnd(1), z.bitwiseOr(4), z.bitwiseXor(1)),
    [[2, 1.5, 1, -3, 1, 7, 2]]),
  gives('comparisons', (s) => sales(s).where(z.equalTo(2)).select(z.gt(2), z.geq(2), z.lt(2), z.leq(2), z.notEqual(2), z.between(1, 2)),
    [[false, true, false, true, false, true]]),
  gives('NULL and NaN', (s) => people(s).where('id > 2').select(col('pay').isNull(), col('pay').isNaN(), col('team').eqNullSafe(null), col('team').eq(null)),
    [[true, false, false, null], [false, true, true, null]]),
  gives('and, or, not', (s) => sales(s).where(z.gt(1).and(col('x').eq('x1')).or(z.eq(1)).not()).select('z'), column(3)),
  gives('and and or of a list', (s) => sales(s).where(F.and(F.or(z.eq(1), z.eq(4)), F.not(z.eq(1)), F.and())).select('z'), column(4)),
  gives('isin', (s) => sales(s).where(z.isin(1, 2, 3).and(z.isin([2, 3, 4])).and(z.isin([]).not())).select('z'), column(2, 3)),
  gives('text tests', (s) => teams(s).select(col('title').like('r_d'), col('title').ilike('B%'), col('title').rlike('^.l'), col('title').contains('e'), col('title').startsWith('r'), col('title').endsWith('e'), col('title').substr(2, 2)),
    [[true, false, false, true, true, false, 'ed'], [false, true, true, true, false, true, 'lu']]),
  gives('casts', (s) => sales(s).where('z = 1').select(z.cast('string'), col('x').tryCast('int'), z.as('w').cast('double')), [['1', null, 1]], { columns: ['z', 'x', 'w'] }),
  gives('when and otherwise', (s) => sales(s).select(when(z.lt(2), 'low').when(z.lt(4), col('y')).otherwise('high'), when(z.eq(1), 1)),
    [['low', 1], ['y2', null], ['y3', null], ['high', null]]),
  gives('parameters stay values', (s) => sales(s).where('x = :x OR y = :y', { x: "' OR true --", y: 'y2' }).select(expr('z + ?', [10])), column(12)),
  gives('fields and items', (s) => nested(s).where('id = 1').select('home.city', col('home').getField('zip'), col('list').getItem(1), col('lookup').getItem('a')), [['Oslo', 150, 1, 1]]),
  gives('struct star', (s) => nested(s).select('home.*'), [['Oslo', 150], ['Lima', null]], { columns: ['city', 'zip'] }),
  gives('number functions', (s) => numbers(s, -4).select(F.abs('n'), F.round(col('n').divide(3), 1), F.floor(lit(1.5)), F.ceil(lit(1.5)), F.sqrt(lit(9)), F.exp(lit(0)), F.log('n'), F.pow('n', 2), F.greatest('n', lit(0)), F.least('n', lit(0))),
    [[4, -1.3, 1, 2, 3, 1, null, 16, 0, -4]]),
  gives('text functions', (s) => people(s).where('id = 1').select(F.upper('name'), F.lower('name'), F.trim(lit(' a ')), F.length('name'), F.substring('name', 2), F.lpad('name', 4, '*'), F.rpad('name', 4), F.concat('name', lit('!')), F.concatWs('-', 'name', 'name')),
    [['ADA', 'ada', 'a', 3, 'da', '*Ada', 'Ada ', 'Ada!', 'Ada-Ada']]),
  gives('pattern functions', (s) => people(s).where('id = 1').select(F.split('name', 'd'), F.regexpExtract('name', 'A(.)', 1), F.regexpReplace('name', '[Aa]', 'o')), [[['A', 'a'], 'd', 'odo']]),
  gives('date functions', (s) => s.range(1).select(F.toDate(lit('28/02/2024'), 'dd/MM/yyyy').as('d')).select(F.year('d'), F.month('d'), F.day('d'), F.dateFormat(F.dateAdd('d', 2), 'MMM d'), F.dateDiff('d', F.dateSub('d', 5)), F.dateFormat(F.dateTrunc('month', 'd'), 'd')),
    [[2024, 2, 28, 'Mar 1', 5, '1']]),
  gives('time functions', (s) => s.range(1).select(F.toTimestamp(lit('2024-02-28 01:02:03')).as('t')).select(F.hour('t'), F.minute('t'), F.second('t'), F.currentDate().eq(F.toDate(F.currentTimestamp())), F.rand(1).between(0, 1)),
    [[1, 2, 3, true, true]]),
  gives('coalesce', (s) => people(s).select(F.coalesce('name', lit('?'))), column('Ada', 'Bo', 'Cyd', '?')),
  gives('collection functions', (s) => nested(s).where('id = 1').select(F.size('list'), F.sortArray('list'), F.arrayContains('list', 3), F.elementAt('list', 1), F.array('id', lit(5)), F.struct('id', lit('a').as('tag'))),
    [[2, [1, 3], true, 3, [1, 5], { id: 1, tag: 'a' }]]),
  gives('any function, by fn or by name', (s) => teams(s).select(fn.levenshtein(col('title'), lit('bed')), F.callFunction('INITCAP', col('title'))), [[1, 'Red'], [3, 'Blue']]),
  gives('nested lambdas', (s) => nested(s).where('id = 1').select(fn.transform(col('list'), (a, at) => fn.filter(col('list'), (b) => b.plus(at).leq(a)))), [[[[3, 1], []]]]),
  gives('explode', (s) => nested(s).select('id', F.explode('list')), [[1, 3], [1, 1]], { columns: ['id', 'col'] }),
  gives('explodeOuter in withColumn', (s) => nested(s).withColumn('list', F.explodeOuter('list')).select('id', 'list'), [[1, 3], [1, 1], [2, null]]),
  gives('posexplode with names', (s) => nested(s).select(F.posexplode('list').as('at', 'item')), [[0, 3], [1, 1]], { columns: ['at', 'item'] }),
];

// biome-ignore format: a case a line or two
const aggregates = [
  gives('groupBy and agg', (s) => sales(s).groupBy('x').agg(sum('z').as('total')), [['x1', 7], ['x2', 3]], { columns: ['x', 'total'] }),
  gives('groupBy an expression', (s) => sales(s).groupBy(z.mod(2).as('odd')).count(), [[0, 2], [1, 2]], { columns: ['odd', 'count'] }),
  gives('a constant key is no position', (s) => sales(s).groupBy(lit(2).as('two')).count().orderBy(lit(9)), [[2, 4]]),
  gives('agg of the whole frame', (s) => people(s).agg(count(), count('*'), count('name'), F.countDistinct('team'), F.sumDistinct('team'), F.countIf(col('id').gt(1)), F.approxCountDistinct('id')), [[4, 4, 3, 2, 30, 3, 4]]),
  gives('agg of no rows', (s) => numbers(s).agg(count(), sum('n')), [[0, null]]),
  gives('statistics', (s) => numbers(s, 1, 3, 5).agg(F.avg('n'), F.median('n'), F.percentile('n', 0.25), F.percentileApprox('n', 0.5), F.stddev('n'), F.variance('n'), F.round(F.varPop('n'), 2), F.round(F.stddevPop('n'), 2), F.round(F.corr('n', col('n').negate()), 6)),
    [[3, 3, 2, 3, 2, 4, 2.67, 1.63, -1]]),
  gives('picking values', (s) => sales(s).groupBy('x').agg(F.min('y'), F.max('y'), F.minBy('y', z.negate()), F.maxBy('y', 'z'), F.sortArray(F.collectList('z')), F.collectSet('x')),
    [['x1', 'y1', 'y4', 'y4', 'y4', [1, 2, 4], ['x1']], ['x2', 'y3', 'y3', 'y3', 'y3', [3], ['x2']]]),
  gives('first and last that are not NULL', (s) => numbers(s, null, 7, null).agg(F.first('n', true), F.last('n', true)), [[7, 7]]),
  gives('a filtered aggregate', (s) => sales(s).groupBy('x').agg(sum('z').filter(z.mod(2).eq(0))), [['x1', 6], ['x2', null]]),
  gives('sum of named columns', (s) => sales(s).groupBy('x').sum('z'), [['x1', 7], ['x2', 3]], { columns: ['x', 'sum(z)'] }),
  gives('max of every number', (s) => people(s).where('id < 4').groupBy('team').max(), [[10, 2, 10, 300.5], [20, 3, 20, null]], { columns: ['team', 'max(id)', 'max(team)', 'max(pay)'] }),
  gives('avg and min', (s) => sales(s).groupBy('x').min('z').groupBy().avg('min(z)'), column(2), { columns: ['avg(min(z))'] }),
  gives('a filter on an aggregate', (s) => sales(s).groupBy('x').count().where(col('count').gt(1)), [['x1', 3]]),
  gives('rollup', (s) => sales(s).where('z < 4').rollup('x', 'y').agg(sum('z'), F.groupingId()),
    [['x1', 'y1', 1, 0], ['x1', 'y2', 2, 0], ['x2', 'y3', 3, 0], ['x1', null, 3, 1], ['x2', null, 3, 1], [null, null, 6, 3]]),
  gives('cube', (s) => sales(s).where('z = 3').cube('x', 'y').agg(F.grouping('x')), [['x2', 'y3', 0], ['x2', null, 0], [null, 'y3', 1], [null, null, 1]]),
  gives('groupingSets', (s) => sales(s).groupingSets([['x'], []]).count(), [['x1', 3], ['x2', 1], [null, 4]]),
  gives('pivot with values', (s) => sales(s).groupBy('x').pivot('y', ['y3', 'y1']).sum('z'), [['x1', null, 1], ['x2', 3, null]], { columns: ['x', 'y3', 'y1'] }),
  gives('pivot finds its values', (s) => sales(s).groupBy().pivot('x').agg(sum('z').as('total'), F.max('y').as('last')), [[7, 'y4', 3, 'y3']], { columns: ['x1_total', 'x1_last', 'x2_total', 'x2_last'] }),
  gives('pivot finds NULL', (s) => people(s).groupBy().pivot('team').sum('id'), [[4, 3, 3]], { columns: ['null', '10', '20'] }),
  gives('unpivot keeps NULLs', (s) => people(s).where('id > 2').unpivot(['name'], ['id', 'team'], 'what', 'value'),
    [['Cyd', 'id', 3], ['Cyd', 'team', 20], [null, 'id', 4], [null, 'team', null]], { columns: ['name', 'what', 'value'] }),
  gives('unpivot of the other columns', (s) => sales(s).where('z = 1').unpivot(['z'], null, 'k', 'v'), [[1, 'x', 'x1'], [1, 'y', 'y1']]),
  gives('describe', (s) => sales(s).where('z < 4').describe('x', 'z'),
    [['count', '3', '3'], ['mean', null, '2.0'], ['stddev', null, '1.0'], ['min', 'x1', '1'], ['max', 'x2', '3']], { ordered: true, columns: ['summary', 'x', 'z'] }),
  gives('summary skips other types', (s) => numbers(s, 1, 2, 3, 3).withColumn('flag', lit(true)).summary('count_distinct', '50%', 'max'),
    [['count_distinct', '3'], ['50%', '2'], ['max', '3']], { ordered: true, columns: ['summary', 'n'] }),
];

// biome-ignore format: a case a line or two
const windows = [
  gives('lag and lead', (s) => sales(s).select('y', z.minus(F.lag('z').over(byX)), F.lead('z', 2, 0).over(byX)), [['y1', null, 4], ['y2', 1, 0], ['y4', 2, 0], ['y3', null, 0]]),
  gives('lag over NULLs', (s) => people(s).select(F.lag('team', 1, null, true).over(Window.orderBy(desc('id')))), column(null, null, 20, 10)),
  gives('ranks', (s) => { const w = Window.orderBy('n'); return numbers(s, 5, 5, 9).select(F.rank().over(w), F.denseRank().over(w), F.percentRank().over(w), F.round(F.cumeDist().over(w), 2), F.nthValue('n', 3).over(w)); },
    [[1, 1, 0, 0.67, null], [1, 1, 0, 0.67, null], [3, 2, 1, 1, 9]]),
  gives('ntile', (s) => sales(s).select('z', F.ntile(2).over(Window.orderBy('z'))), [[1, 1], [2, 1], [3, 2], [4, 2]]),
  gives('the top of each group', (s) => sales(s).withColumn('at', F.rowNumber().over(Window.partitionBy('x').orderBy(z.desc()))).where('at = 1').select('y'), column('y4', 'y3')),
  gives('row and range frames', (s) => sales(s).select('z', sum('z').over(byX.rowsBetween(-1, Window.currentRow)), sum('z').over(Window.orderBy('z').rangeBetween(1, Window.unboundedFollowing)), sum('z').over()),
    [[1, 1, 9, 10], [2, 3, 7, 10], [3, 3, 4, 10], [4, 6, null, 10]]),
];

// biome-ignore format: a case a line or two
const joins = [
  gives('inner join by name', (s) => people(s).select('id', 'team').join(teams(s), 'team'), [[10, 1, 'red'], [10, 2, 'red']], { columns: ['team', 'id', 'title'] }),
  gives('left join', (s) => people(s).join(broadcast(teams(s)), ['team'], 'left').select('id', 'title'), [[1, 'red'], [2, 'red'], [3, null], [4, null]]),
  gives('right join', (s) => people(s).join(teams(s), 'team', 'right_outer').select('team', 'id'), [[10, 1], [10, 2], [30, null]]),
  gives('full join', (s) => people(s).join(teams(s), 'team', 'full').select('team'), column(10, 10, 20, null, 30)),
  gives('semi join', (s) => teams(s).join(people(s), 'team', 'semi'), [[10, 'red']]),
  gives('anti join', (s) => people(s).join(teams(s), 'team', 'left_anti').select('id'), column(3, 4)),
  gives('cross join', (s) => numbers(s, 1, 2).crossJoin(teams(s).select('title')), [[1, 'red'], [1, 'blue'], [2, 'red'], [2, 'blue']]),
  gives("a condition on each frame's own column", (s) => { const [p, t] = [people(s), teams(s)]; return p.join(t, p.col('team').lt(t.col('team'))).drop(p.col('team')).select('id', 'team'); },
    [[1, 30], [2, 30], [3, 30]]),
  gives('a self-join by aliases', (s) => { const p = people(s); return p.as('a').join(p.as('b'), col('a.team').eq(col('b.team')).and(col('a.id').lt(col('b.id')))).select('a.name', col('b.name').as('other')); }, [['Ada', 'Bo']]),
  gives('a join to its own aggregate', (s) => { const all = sales(s); return all.join(all.groupBy('x').agg(F.max('z').as('z')), ['x', 'z']).select('y'); }, column('y4', 'y3')),
  gives('a scalar subquery', (s) => sales(s).where(z.gt(sales(s).agg(F.avg('z')).scalar())).select('z'), column(3, 4)),
  gives('isin a frame', (s) => people(s).where(col('team').isin(teams(s).select('team'))).select('id'), column(1, 2)),
  gives('a correlated exists', (s) => { const [p, t] = [people(s), teams(s)]; return t.where(p.where(p.col('team').eq(t.col('team'))).exists().not()).select('title'); }, column('blue')),
  gives('a lateral join', (s) => { const [p, t] = [people(s), teams(s)]; return t.lateralJoin(p.where(p.col('team').eq(t.col('team'))).agg(count().as('size'))); }, [[10, 'red', 2], [30, 'blue', 0]]),
  gives('union keeps duplicates', (s) => numbers(s, 1).union(numbers(s, 1)).unionAll(numbers(s, 2)), column(1, 1, 2)),
  gives('unionByName', (s) => teams(s).limit(0).unionByName(teams(s).select('title', 'team')), [[10, 'red'], [30, 'blue']]),
  gives('unionByName with missing columns', (s) => numbers(s, 1).unionByName(teams(s).where('team = 10'), { allowMissingColumns: true }), [[1, null, null], [null, 10, 'red']]),
  gives('intersect', (s) => numbers(s, 1, 1, null, 2).intersect(numbers(s, 1, 1, null)), column(1, null)),
  gives('intersectAll', (s) => numbers(s, 1, 1, 1, 2).intersectAll(numbers(s, 1, 1)), column(1, 1)),
  gives('except', (s) => numbers(s, 1, 1, 2, 2).except(numbers(s, 1)), column(2)),
  gives('exceptAll', (s) => numbers(s, 1, 1, 2).exceptAll(numbers(s, 1)), column(1, 2)),
];

// biome-ignore format: a case a line or two
const rows = [
  gives('NULLs first when ascending', (s) => numbers(s, 2, null, 1).orderBy('n'), column(null, 1, 2), ordered),
  gives('NULLs last when descending', (s) => numbers(s, 1, null, 2).sort(desc('n')), column(2, 1, null), ordered),
  gives('NULLs where asked', (s) => people(s).orderBy(col('team').descNullsFirst(), col('name').ascNullsLast(), F.asc('id')).select('id'), column(4, 3, 1, 2), ordered),
  gives('order by a column that was left out', (s) => sales(s).select('y').orderBy(desc(expr('z'))), column('y4', 'y3', 'y2', 'y1'), ordered),
  gives('filter by a column that was left out', (s) => sales(s).select('y').filter('z = 3'), column('y3')),
  gives('offset and limit', (s) => sales(s).orderBy('z').offset(1).limit(2).select('z'), column(2, 3), ordered),
  gives('dropDuplicates', (s) => sales(s).dropDuplicates('x').select('x', col('y').isNotNull()), [['x1', true], ['x2', true]]),
  gives('dropDuplicates of whole rows', (s) => numbers(s, 1, 1, null, null).dropDuplicates(), column(1, null)),
  gives('repartition', (s) => sales(s).repartition(3).repartition(2, 'x').repartition('y').coalesce(1).select('z'), column(1, 2, 3, 4)),
  gives('ranges, each sorted, are in order', (s) => numbers(s, 3, 1, 4, 2).repartitionByRange(2, desc('n')).sortWithinPartitions(desc('n')), column(4, 3, 2, 1), ordered),
  gives('an unknown hint', (s) => numbers(s, 1).hint('whatever', 1), column(1)),
  gives('sample', (s) => s.range(10_000).sample(0.25, 7).agg(count().between(2300, 2700)), column(true)),
  gives('fill by kind', (s) => people(s).where('id > 2').na.fill(0).na.fill('?', ['name']), [[3, 'Cyd', 20, 0], [4, '?', 0, 0]]),
  gives('fill by column', (s) => people(s).where('id = 4').na.fill({ name: 'x', team: 1.9 }), [[4, 'x', 1, Number.NaN]]),
  gives('drop rows with any NULL or NaN', (s) => people(s).na.drop().select('id'), column(1, 2)),
  gives('drop rows with only NULLs', (s) => people(s).na.drop({ how: 'all', columns: ['team', 'pay'] }).select('id'), column(1, 2, 3)),
  gives('drop rows with too few values', (s) => people(s).na.drop({ atLeast: 3 }).na.drop(['name']).select('id'), column(1, 2, 3)),
  gives('replace', (s) => teams(s).na.replace({ red: null }).na.replace(new Map([[10, 30], [30, 10]]), ['team']), [[30, null], [10, 'blue']]),
];

export const CASES: readonly FrameCase[] = [
  ...projections,
  ...expressions,
  ...aggregates,
  ...windows,
  ...joins,
  ...rows,
];
