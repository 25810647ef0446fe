import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { broadcast, col, type DataFrame, type PlanNode, type Session, sum } from '../../src/api/index.js';
import { people, sales, teams } from '../dataframe/tables.js';
import { answerOf } from '../remote/answers.js';
import { EVERY_TYPE } from '../remote/frames.js';
import { sessionPair } from './sessions.js';

const { local, remote } = sessionPair();
const folder = mkdtempSync(join(tmpdir(), 'riffle-spark-'));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name: string, content: string | Buffer): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function expectSame(program: (session: Session) => DataFrame | Promise<DataFrame>) {
  const answer = await answerOf(await program(local));
  expect(answer.rows).not.toEqual([]);
  expect(await answerOf(await program(remote))).toEqual(answer);
}

const flatten = (node: PlanNode): PlanNode[] => [node, ...node.children.flatMap(flatten)];

test.for(['plain', 'exact'] as const)('%s values are converted alike', async (values) => {
  const rows = (session: Session) => session.sql(EVERY_TYPE).drop('col5', 'col9').collect({ values });
  expect(await rows(remote)).toEqual(await rows(local));
});

test.for([
  'SELECT 1 / 0',
  'SELECT 1,\n  nothing FROM range(1)',
  'SELECT * FROM nowhere',
  "SELECT CAST(concat('x', id) AS INT) FROM range(3)",
  'SELECT 2147483647 + int(id) FROM range(3)',
  'SELECT id, count(*) FROM range(3)',
  'SELECT nonesuch(1)',
  `SELECT * FROM '${folder}/absent.parquet'`,
])('the error of %s has the same code', async (sql) => {
  const [ours, theirs] = await Promise.all(
    [local, remote].map((session) =>
      session
        .sql(sql)
        .collect()
        .catch((error) => error),
    ),
  );
  expect(theirs).toMatchObject({ name: 'RiffleError', code: ours.code });
});

test("an error points into the user's text, without Spark's plan or stack", async () => {
  const error = await remote
    .sql('select 1,\n  id/0 from range(1)')
    .collect()
    .catch((error) => error);
  expect(error.position).toEqual({ line: 2, column: 3 });
  expect(error.reason).toMatch(/^Division by zero[^\n]*$/);
});

test('scripts, with parameters, tables, variables and settings', () =>
  expectSame((session) =>
    session.execute(
      `CREATE TABLE notes (id INT, body STRING, at TIMESTAMP) USING parquet; SET TIME ZONE 'Asia/Tokyo';
       INSERT INTO notes VALUES (?, ?, TIMESTAMP '2020-01-01 00:00:00Z'); DECLARE VARIABLE n INT DEFAULT ?;
       CREATE TEMP VIEW few AS SELECT * FROM notes WHERE id > ?; SELECT *, n, hour(at), ? AS last FROM few`,
      [1, "it's; ?", 5, -1, [1.5]],
    ),
  ).finally(() => Promise.all([local, remote].map((session) => session.execute('RESET')))));

test('RESET goes back to the settings that the session began with', async () => {
  const zone = await remote.execute("SET TIME ZONE 'UTC'; RESET; SELECT current_timezone() AS zone");
  expect(await zone.collect()).toEqual([{ zone: 'America/New_York' }]);
});

test('a statement that only Spark knows goes through', async () => {
  await remote.execute("CREATE TABLE grows (a INT) USING parquet; ALTER TABLE grows ADD COLUMN b STRING COMMENT 'new'");
  expect(await remote.sql('DESCRIBE grows').select('col_name', 'comment').collect({ arrays: true })).toEqual([
    ['a', null],
    ['b', 'new'],
  ]);
});

test('a view of a frame is seen by statements, and a broken one harms no other query', async () => {
  teams(remote).createOrReplaceTempView('Teams');
  remote.sql('SELECT nothing').createOrReplaceTempView('broken');
  expect(await remote.sql("SHOW VIEWS LIKE 'teams'").count()).toBe(1);
  await expect(remote.table('broken').collect()).rejects.toThrow(/UNRESOLVED_COLUMN/);
  const kept = remote.table('teams');
  await remote.execute('DROP VIEW teams');
  expect(await kept.count()).toBe(2);
  await expect(remote.table('teams').collect()).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
});

test('a cached frame is read from the cache by the frames made of it', async () => {
  const path = join(folder, 'cached');
  await sales(remote).write.parquet(path);
  for (const source of [remote.read.parquet(path), sales(remote).repartition(2)]) {
    const cached = source.where('z > 1').cache();
    const uses = [
      cached,
      cached.select('x'),
      cached.groupBy('x').agg(sum('z')),
      remote.range(9).join(cached, cached.col('z').eq(col('id'))),
    ];
    for (const use of uses) expect(String(await use.plan())).toContain('InMemoryTableScan');
    expect(await cached.count()).toBe(3);
    expect(String(await cached.unpersist().plan())).not.toContain('InMemoryTableScan');
  }
});

test("plans are Spark's, with our hints and partitions in them", async () => {
  const frame = remote
    .range(1e12)
    .repartition(5, 'id')
    .join(broadcast(remote.range(1e12)), 'id');
  const nodes = flatten(await frame.plan());
  expect(nodes.find(({ name }) => name === 'BroadcastHashJoin')?.children.map(({ name }) => name)).toEqual([
    'Exchange',
    'BroadcastExchange',
  ]);
  expect(nodes.find(({ name }) => name === 'Exchange')?.details).toMatch(/^hashpartitioning\(id#\d+L, 5\)/);
  const ran = flatten(
    await remote.range(100).where('id % 4 = 0').groupBy(col('id').mod(3)).count().plan({ analyze: true }),
  );
  expect(['Range', 'Filter'].map((wanted) => ran.find(({ name }) => name === wanted)?.metrics.rows)).toEqual([100, 25]);
});

test('many local rows are sent in pieces', async () => {
  const rows = Array.from({ length: 18 }, (_, n) => ({ n, text: String(n % 10).repeat(1 << 20) }));
  const sums = (session: Session) => session.createDataFrame(rows).selectExpr('n', 'crc32(text)');
  await expectSame(sums);
  expect(await remote.sql("SHOW VIEWS LIKE 'riffle_rows_*'").count()).toBe(2);
});

test.for<[string, string | Buffer]>([
  ['semicolons.csv', 'id;name;day;amount\n1;"a;""b""";2024-01-31;1.5\n2;;2024-02-01;\n'],
  ['no-header.tsv', '1\ttrue\n2\tfalse\n'],
  ['breaks.csv', 'id,note\r\n1,"two\nlines"\r\n2,c:\\x\r\n'],
  ['latin.csv', Buffer.from('città,n\nCafé déjà à côté,1\nÉté très réussi,2\n', 'latin1')],
  ['lines.jsonl', '{"z":1,"a":{"b":[1.5]}}\n{"z":null,"c":"x"}\n'],
  ['array.json', '[\n{"z":1},\n{"z":2}\n]'],
  ['plain.txt', 'one\ntwo\n'],
])('%s is read with what was detected here', ([name, content]) => {
  const path = relative('.', file(name, content));
  return expectSame((session) => session.sql('SELECT * FROM ?', [path]));
});

test.for([
  ['title.csv', 'Sales, March\n\nshop;day;total\na;1;2\nb;3;4\n'],
  ['commas.csv', 'shop;total\na;1.234,50\n'],
  ['pretty.json', '{\n"a": 1\n}\n{\n"a": 2\n}\n'],
])('%s, which Spark would misread, is refused', async ([name, content]) => {
  await expect(remote.sql('SELECT * FROM ?', [file(name, content)]).count()).rejects.toThrow('Spark would misread');
});

test('files with a schema, in a view and in a statement', async () => {
  const path = file('bare.csv', '1|x\n2|y\n');
  await expectSame((session) => session.read.csv([path], { schema: 'k SMALLINT, v STRING', sep: '|', header: false }));
  await expectSame((session) =>
    session.execute(`CREATE TEMP VIEW bare(k, v) AS SELECT * FROM '${path}'; CREATE TABLE copied USING parquet AS SELECT * FROM csv.\`${path}\`;
      SELECT * FROM bare UNION ALL SELECT * FROM copied`),
  );
});

test.for(['parquet', 'csv', 'json'] as const)('%s that Spark writes is read back', async (format) => {
  const rows = (session: Session) =>
    people(session)
      .where('id < 4')
      .withColumn('name', col('name').substr(1, 2))
      .selectExpr('id', `concat(' "', name, ',') AS name`, 'pay', 'team');
  const [ours, theirs] = ['ours', 'theirs'].map((who) => join(folder, `${who}-${format}`));
  await rows(local).write[format](ours, { partitionBy: 'team' });
  await rows(remote).write[format](theirs, { partitionBy: 'team' });
  expect(existsSync(join(theirs, '_SUCCESS'))).toBe(true);
  expect(await answerOf(local.read[format](theirs))).toEqual(await answerOf(local.read[format](ours)));
  await expectSame((session) => session.sql(`SELECT * FROM ${format}.\`${ours}\``));
  await expect(rows(remote).write[format](theirs)).rejects.toMatchObject({ code: 'PATH_ALREADY_EXISTS' });
});

test('the text of toSQL() runs on Spark as it is', async () => {
  const path = file('alone.csv', 'team;size\n10;3\n30;4\n');
  const frame = local.read.csv(path).join(teams(local), 'team').withColumn('size', col('size').plus(1));
  const { rows } = await answerOf(
    await remote.execute(`CREATE TEMP VIEW alone AS ${await frame.toSQL()}; TABLE alone`),
  );
  expect(rows).toEqual((await answerOf(frame)).rows);
});
