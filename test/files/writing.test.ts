import { execFile } from 'node:child_process';
import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { failure, lines, listing, rows, workspace } from './setup.js';

const { session, folder, file } = workspace();
const range = (start: number, end: number) => session.sql(`SELECT id FROM range(${start}, ${end})`);
const ids = async (path: string) => (await rows(session.sql(`SELECT id FROM '${path}' ORDER BY id`))).flat();

describe.for(['json', 'csv', 'parquet', 'arrow'] as const)('%s', (format) => {
  const frame = session.sql(
    "SELECT id, concat('s', id) AS s, CAST(id % 40 AS INT) AS k FROM range(0, 3000, 1, 5) ORDER BY id",
  );
  const expected = Array.from({ length: 3000 }, (_, id) => [id, `s${id}`, id % 40]);

  test('one file holds the rows of many tasks in order', async () => {
    const root = folder();
    await frame.repartitionByRange(4, 'id').sortWithinPartitions('id').write[format](`${root}/out.${format}`);
    expect(listing(root)).toEqual([`out.${format}`]);
    expect(await rows(session.read[format](`${root}/out.${format}`))).toEqual(expected);
  });

  test('more partition folders than open files', async () => {
    const path = join(folder(), 'out');
    await frame.write[format](path, { partitionBy: 'k' });
    expect(readdirSync(path)).toHaveLength(41);
    expect(await rows(session.read[format](path).orderBy('id'))).toEqual(expected);
    expect(await rows(session.sql(`SELECT count(*), sum(k) FROM '${path}' WHERE k > 37`))).toEqual([[150, 75 * 77]]);
  });

  test('no rows still make a file', async () => {
    const path = join(folder(), 'out');
    await frame.filter('id < 0').write[format](path);
    expect(listing(path)).toEqual(['_SUCCESS', `part.${format}`]);
    expect(await session.read[format](path).count()).toBe(0);
  });
});

describe('save modes', () => {
  test.for(['out', 'out.json'])('%s', async (name) => {
    const root = folder();
    const path = `${root}/new/${name}`;
    await range(0, 2).write.json(path);
    expect((await failure(range(2, 4).write.json(path))).code).toBe('PATH_ALREADY_EXISTS');
    await range(4, 6).write.json(path, { mode: 'ignore' });
    expect(await ids(path)).toEqual([0, 1]);
    await session.sql(`SELECT id + 10 AS id FROM '${path}'`).write.json(path, { mode: 'overwrite' });
    expect(await ids(path)).toEqual([10, 11]);
    expect(readdirSync(`${root}/new`)).toEqual([name]);
  });

  test('append adds parts to a folder, and refuses a single file', async () => {
    const path = join(folder(), 'out');
    for (const start of [4, 2, 0]) await range(start, start + 1).write.json(path, { mode: 'append' });
    expect(listing(path)).toEqual(['_SUCCESS', 'part.json', 'part.json', 'part.json']);
    expect(await ids(path)).toEqual([0, 2, 4]);
    expect((await failure(range(0, 1).write.json(file('{}'), { mode: 'append' }))).message).toMatch(
      /not to a single file/,
    );
  });

  test('a dynamic overwrite replaces only the folders that get rows', async () => {
    const path = folder({ 'k=1/a.json': lines({ id: 1 }), 'k=2/a.json': lines({ id: 2 }) });
    const options = { mode: 'overwrite', partitionBy: 'k', partitionOverwriteMode: 'dynamic' } as const;
    await session.sql('SELECT id * 10 AS id, id AS k FROM range(2, 4)').write.json(path, options);
    expect(await ids(path)).toEqual([1, 20, 30]);
  });

  test('an overwrite follows a link and keeps the permissions', async () => {
    const [target, link] = [file('{}'), join(folder(), 'link.json')];
    chmodSync(target, 0o600);
    symlinkSync(target, link);
    await range(0, 1).write.json(link, { mode: 'overwrite' });
    expect([lstatSync(link).isSymbolicLink(), statSync(target).mode & 0o777, await ids(target)]).toEqual([
      true,
      0o600,
      [0],
    ]);
  });

  test('from SQL', async () => {
    const path = folder({ 'old.json': lines({ id: 9 }) });
    await session.execute(
      `INSERT OVERWRITE DIRECTORY '${path}' USING json OPTIONS (compression 'gzip') SELECT id FROM range(2)`,
    );
    expect([listing(path), await ids(path)]).toEqual([
      ['_SUCCESS', 'part.json.gz'],
      [0, 1],
    ]);
  });
});

describe('options', () => {
  test('compression follows the name of a file, and the option for a folder', async () => {
    const root = folder();
    await range(0, 2).repartitionByRange(2, 'id').write.csv(`${root}/a.csv.gz`, { header: true });
    expect(gunzipSync(readFileSync(`${root}/a.csv.gz`)).toString()).toBe('id\n0\n1\n');
    await range(0, 2).write.json(`${root}/b`, { compression: 'zstd' });
    expect([listing(`${root}/b`), await ids(`${root}/b`)]).toEqual([
      ['_SUCCESS', 'part.json.zst'],
      [0, 1],
    ]);
    expect((await failure(range(0, 2).write.json(`${root}/c.json`, { compression: 'gzip' }))).message).toMatch(/\.gz/);
  });

  test('maxRecordsPerFile', async () => {
    const path = join(folder(), 'out');
    await range(0, 7).coalesce(1).write.json(path, { maxRecordsPerFile: 3 });
    expect(listing(path)).toHaveLength(4);
    expect((await rows(session.read.json(path))).flat()).toEqual([0, 1, 2, 3, 4, 5, 6]);
  });

  test('partition values stay inside the folder and come back as they were', async () => {
    const values = [
      '..',
      '../../up',
      '/abs',
      'a=b',
      '100%',
      '%41',
      'a\\b',
      'line\nbreak\0',
      'dot.',
      ' é🚀 ',
      '__HIVE_DEFAULT_PARTITION__',
      null,
    ];
    const root = folder();
    const data = values.map((value, id) => [id, value]);
    await session.createDataFrame(data, 'id INT, `../k` STRING').write.json(`${root}/out`, { partitionBy: '../k' });
    expect([readdirSync(root), readdirSync(`${root}/out`).length]).toEqual([['out'], values.length + 1]);
    expect(await rows(session.read.json(`${root}/out`).orderBy('id'))).toEqual(data);
  });

  test.for([
    ['SELECT 1 AS a, 2 AS b', ['c'], 'PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA'],
    ['SELECT 1 AS a', ['A'], 'ALL_PARTITION_COLUMNS_NOT_ALLOWED'],
    ['SELECT 1 AS a, array(1) AS b', ['b'], 'INVALID_PARTITION_COLUMN_DATA_TYPE'],
    ['SELECT 1 AS a, 2 AS A', [], 'COLUMN_ALREADY_EXISTS'],
  ] as const)('%j is refused before anything is made', async ([sql, partitionBy, code]) => {
    const root = folder();
    expect((await failure(session.sql(sql).write.json(`${root}/out`, { partitionBy }))).code).toBe(code);
    expect(listing(root)).toEqual([]);
  });
});

describe('the old data stays whole', () => {
  const OLD = { 'out/k=0/old.json': lines({ id: -1 }), 'out.json': lines({ id: -1 }) };
  const UNTOUCHED = ['out', 'out.json', 'out/k=0', 'out/k=0/old.json'];
  const WRITES = [
    ['out.json', { mode: 'overwrite' }],
    ['out', { mode: 'overwrite', partitionBy: 'k' }],
    ['out', { mode: 'append', partitionBy: 'k' }],
    ['out', { mode: 'overwrite', partitionBy: 'k', partitionOverwriteMode: 'dynamic' }],
  ] as const;

  test.for(WRITES)('when the query fails late: %j', async ([name, options]) => {
    const root = folder(OLD);
    const frame = session.sql('SELECT 1 DIV (id - 70000) AS id, id % 2 AS k FROM range(70001)');
    expect((await failure(frame.write.json(`${root}/${name}`, options))).code).toBe('DIVIDE_BY_ZERO');
    expect([listing(root), await ids(`${root}/${name}`)]).toEqual([UNTOUCHED, [-1]]);
  });

  test.for(WRITES)('when it is cancelled: %j', async ([name, options]) => {
    const root = folder(OLD);
    const stop = new AbortController();
    const watch = setInterval(() => listing(root).length > UNTOUCHED.length + 1 && stop.abort(), 1);
    const frame = session.sql('SELECT id, id % 2 AS k FROM range(1000000000)');
    const error = await failure(frame.write.json(`${root}/${name}`, { ...options, signal: stop.signal }));
    clearInterval(watch);
    expect(error.code).toBe('OPERATION_CANCELED');
    expect([listing(root), await ids(`${root}/${name}`)]).toEqual([UNTOUCHED, [-1]]);
  });

  /** Writes in a process of its own, which runs `then` just before its nth rename of a path that users can see. */
  function writeElsewhere(cwd: string, path: string, options: object, nth: number, then: string) {
    const script = `
      import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      const { renameSync } = fs;
      let count = 0;
      fs.renameSync = (...paths) => {
        if (paths.some((path) => !path.includes('.riffle-')) && ++count === ${nth}) ${then};
        renameSync(...paths);
      };
      syncBuiltinESMExports();
      const { Session } = await import(${JSON.stringify(pathToFileURL(resolve('dist/index.js')))});
      const frame = new Session({ workers: 0 }).sql('SELECT id, id % 2 AS k FROM range(4)');
      await frame.write.json(${JSON.stringify(path)}, ${JSON.stringify(options)}).catch(({ code }) => console.log(code));`;
    return new Promise<string>((done) =>
      execFile(process.execPath, ['--input-type=module', '-e', script], { cwd }, (error, printed) =>
        done(error?.signal ?? printed.trim()),
      ),
    );
  }

  test.concurrent.for(WRITES)('when the process is killed in the middle of its commit: %j', async ([name, options]) => {
    const root = folder(OLD);
    const kill = "process.kill(process.pid, 'SIGKILL')";
    expect(await writeElsewhere(root, name, options, name === 'out' ? 2 : 1, kill)).toBe('SIGKILL');
    expect(listing(root)).not.toEqual(UNTOUCHED);
    expect(await ids(`${root}/${name}`)).toEqual([-1]);
    await range(0, 1).write.json(`${root}/${name}`, { mode: 'ignore' });
    expect(listing(root).filter((path) => !path.endsWith('k=1'))).toEqual(UNTOUCHED);
  });

  test.concurrent('when the disk refuses a step of the commit', async () => {
    const root = folder(OLD);
    const refuse = "throw Object.assign(new Error(), { errno: -28, code: 'ENOSPC' })";
    expect(await writeElsewhere(root, ...WRITES[1], 2, refuse)).toBe('TASK_WRITE_FAILED');
    expect(listing(root)).toEqual(UNTOUCHED);
  });

  test.concurrent('when the path is the current folder', async () => {
    const root = folder(OLD);
    expect(await writeElsewhere(`${root}/out`, '.', { mode: 'overwrite' }, 0, '{}')).toBe('UNSUPPORTED_OVERWRITE.PATH');
    expect(existsSync(`${root}/out/k=0/old.json`)).toBe(true);
  });
});
