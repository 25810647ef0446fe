/** Tables whose rows are files. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';

const folder = mkdtempSync(join(tmpdir(), 'riffle-tables-'));
const session = new Session({ workers: 0 });
afterAll(async () => {
  await session.close();
  rmSync(folder, { recursive: true });
});

const create = (name: string, definition: string) =>
  session.execute(`CREATE TABLE ${name} ${definition} LOCATION ?`, [join(folder, name)]);
const rowsOf = (name: string) => session.sql(`TABLE ${name} ORDER BY ALL`).collect({ arrays: true });
const failureOf = (sql: string) => session.execute(sql).then(String, (error) => error.code);

test('overwriting a partition leaves the others', async () => {
  await create('parts', '(v INT, p INT, q STRING) USING parquet PARTITIONED BY (p, q)');
  await session.execute(`
    INSERT INTO parts VALUES (10, 1, 'x'), (20, 1, 'y'), (30, 2, 'x');
    INSERT OVERWRITE parts PARTITION (p = 1, q = 'x') VALUES (11)`);
  expect(await failureOf("INSERT OVERWRITE parts PARTITION (p = 1) VALUES (12, 'x')")).toBe('NOT_IMPLEMENTED');
  await session.execute(`
    SET spark.sql.sources.partitionOverwriteMode=dynamic;
    INSERT OVERWRITE parts VALUES (31, 2, 'x');
    RESET`);
  expect(await rowsOf('parts')).toEqual([
    [11, 1, 'x'],
    [20, 1, 'y'],
    [31, 2, 'x'],
  ]);
  expect(await session.sql('SHOW PARTITIONS parts PARTITION (p = 2)').collect()).toEqual([{ partition: 'p=2/q=x' }]);
});

test('declarations hold for files too, and a column can be added', async () => {
  await create('texts', '(c CHAR(2) NOT NULL) USING parquet');
  await session.execute("INSERT INTO texts VALUES ('a')");
  expect(await failureOf("INSERT INTO texts VALUES ('abc')")).toBe('EXCEED_LIMIT_LENGTH');
  expect(await failureOf('INSERT INTO texts VALUES (NULL)')).toBe('NOT_NULL_ASSERT_VIOLATION');
  await session.execute("ALTER TABLE texts ADD COLUMN n INT; INSERT INTO texts VALUES ('b', 1)");
  expect(await rowsOf('texts')).toEqual([
    ['a ', null],
    ['b ', 1],
  ]);
  expect(await session.sql("SELECT n FROM texts WHERE c = 'b'").collect()).toEqual([{ n: 1 }]);
});
