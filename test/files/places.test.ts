import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { loadZstd } from '../../src/formats/codecs/zstd.js';
import { failure, lines, rows, schemaOf, workspace } from './setup.js';

const { session, folder, file } = workspace();
const from = (path: string, rest = '') => session.sql(`SELECT * FROM '${path}' ${rest}`);
const numbers = async (path: string | string[], options = {}) => (await rows(session.read.json(path, options))).flat();

describe('paths', () => {
  const root = folder({
    'a1.json': lines({ n: 1 }),
    'a2.json': lines({ n: 2 }),
    'b[1].json': lines({ n: 3 }),
    'c (1).json': lines({ n: 4 }),
    'deep/d.json': lines({ n: 5 }),
    'deep/deeper/e.json': lines({ n: 6 }),
    _SUCCESS: 'done',
    '.a1.json.crc': 'sum',
    '_temporary/x.json': lines({ n: 99 }),
    'README.md': '# Notes',
  });

  test.for([
    ['', [1, 2, 3, 4]],
    ['a?.json', [1, 2]],
    ['a[!1].json', [2]],
    ['[b-c]*.json', [3, 4]],
    ['{a2,deep/d}.json', [2, 5]],
    ['{a1,a*}.json', [1, 2]],
    ['b[1].json', [3]],
    ['c (?).json', [4]],
    ['*/*.json', [5]],
    ['**/*.json', [1, 2, 3, 4, 5, 6]],
    ['de*', [5]],
    ['_temp*/x.json', [99]],
  ] as const)('%j', async ([pattern, expected]) => {
    expect((await rows(from(`${root}/${pattern}`))).flat()).toEqual(expected);
  });

  test('a list keeps its order, and a file URL is a path', async () => {
    expect(await numbers([`${root}/a2.json`, pathToFileURL(`${root}/c (1).json`).href, `${root}/a1.json`])).toEqual([
      2, 4, 1,
    ]);
  });

  test("Spark's options choose among the files", async () => {
    expect(await numbers(root, { recursiveFileLookup: true })).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await numbers(root, { pathGlobFilter: 'a*' })).toEqual([1, 2]);
    expect(await numbers(root, { modifiedAfter: '2001-01-01T00:00:00' })).toEqual([1, 2, 3, 4]);
    expect(await numbers(root, { modifiedBefore: '2001-01-01T00:00:00', schema: 'n INT' })).toEqual([]);
  });

  test('what cannot be read is named', async () => {
    expect(await failure(numbers(`${root}/a1.jsno`))).toMatchObject({
      code: 'PATH_NOT_FOUND',
      suggestions: expect.arrayContaining([`${root}/a1.json`]),
    });
    expect((await failure(numbers(`${root}/z*.json`))).code).toBe('PATH_NOT_FOUND');
    expect((await failure(numbers(`${root}/[z-a].json`))).code).toBe('INVALID_PATH');
    expect((await failure(numbers(folder({ 'sub/a.json': '{}' })))).message).toMatch(/recursiveFileLookup/);
    expect((await failure(rows(from(folder({ 'a.json': '{}', 'b.csv': 'x' }))))).message).toMatch(/different formats/);
    expect((await failure(rows(from(file('PK', 'book.xlsx'))))).code).toBe('NOT_IMPLEMENTED');
    expect((await failure(numbers('hdfs://cluster/a.json'))).code).toBe('NOT_IMPLEMENTED');
  });

  test('a file without an extension is known by its content', async () => {
    expect(await rows(from(file(gzipSync(lines({ n: 1 })), 'export')))).toEqual([[1]]);
  });

  test('a file that changed is read afresh, though its size is the same', async () => {
    for (const [name, pack] of [
      ['a.json', String],
      ['a.json.gz', gzipSync],
    ] as const) {
      const path = file(pack(lines({ a: 1 })), name);
      const frame = from(path);
      expect(await frame.collect()).toEqual([{ a: 1 }]);
      writeFileSync(path, pack(lines({ b: 2 })));
      expect(await frame.collect()).toEqual([{ b: 2 }]);
    }
  });

  test('columns are matched by name, and may be missing from older files', async () => {
    const path = folder({
      '1.json': lines({ a: 1, b: 'x' }),
      '2.json': lines({ c: true, b: 'y', a: 2.5 }),
      '3.json': '',
    });
    expect(await rows(from(path))).toEqual([
      [1, 'x', null],
      [2.5, 'y', true],
    ]);
  });

  test('standard input can be read twice in one query', () => {
    const sql = "SELECT sum(n) AS s FROM (SELECT n FROM '-' UNION ALL SELECT n FROM json.`/dev/stdin`)";
    const input = gzipSync(lines({ n: 1 }, { n: 2 }));
    expect(
      execFileSync(process.execPath, ['dist/cli.js', '--format', 'jsonl', '-e', sql], { input, encoding: 'utf8' }),
    ).toBe('{"s":6}\n');
  });
});

describe('compressed files', async () => {
  const zstd = await loadZstd();
  const packers = {
    gz: (text: string) => gzipSync(text),
    zst: (text: string) => Buffer.from(zstd.compress(Buffer.from(text), 3)),
  };
  const text = lines(...Array.from({ length: 20_000 }, (_, n) => ({ n })));

  test.for(Object.entries(packers))('.%s of several members', async ([ending, pack]) => {
    const path = file(Buffer.concat([pack(text), pack(''), pack(lines({ n: -5 }))]), `a.jsonl.${ending}`);
    expect(await rows(session.sql(`SELECT count(*), sum(n) FROM '${path}'`))).toEqual([[20_001, 199_989_995]]);
  });

  test.for(Object.entries(packers))('.%s that is cut short or overwritten', async ([ending, pack]) => {
    const whole = pack(text);
    for (const bytes of [
      whole.subarray(0, 5),
      whole.subarray(0, whole.length >> 1),
      whole.subarray(0, -1),
      Buffer.from(whole).fill(255, 4, 60),
    ])
      expect((await failure(numbers(file(bytes, `a.json.${ending}`)))).message).toMatch(/a\.json\.\w+ is damaged/);
  });
});

describe('key=value folders', () => {
  const root = folder({
    'year=2023/city=a%2Fb/1.json': lines({ n: 1 }),
    'year=2024/city=S%C3%A3o Paulo/1.json': lines({ n: 2 }, { n: 3 }),
    'year=2024/city=__HIVE_DEFAULT_PARTITION__/1.json': lines({ n: 4 }),
  });

  test('become the last columns', async () => {
    expect(await schemaOf(from(root))).toBe('n bigint, year int, city string');
    expect(await rows(from(root))).toEqual([
      [1, 2023, 'a/b'],
      [2, 2024, 'São Paulo'],
      [3, 2024, 'São Paulo'],
      [4, 2024, null],
    ]);
    expect(await rows(session.sql(`SELECT year, count(*) FROM '${root}' GROUP BY 1 ORDER BY 1`))).toEqual([
      [2023, 1],
      [2024, 3],
    ]);
  });

  test('count from the given path, or from basePath', async () => {
    expect(await schemaOf(from(`${root}/year=2023`))).toBe('n bigint, city string');
    expect(await rows(session.read.json(`${root}/year=2023`, { basePath: root }))).toEqual([[1, 2023, 'a/b']]);
    expect(await schemaOf(from(`${root}/*/*/*.json`))).toBe('n bigint, year int, city string');
  });

  test.for([
    [['1', '-20'], 'int'],
    [['1', '3000000000'], 'bigint'],
    [['12345678901234567890'], 'decimal(38,0)'],
    [['1', '2.5'], 'double'],
    [['2024-02-29'], 'date'],
    [['2024-02-29 01%3A02%3A03.5'], 'timestamp'],
    [['007', '8'], 'string'],
    [['1.10', '1.1'], 'string'],
    [['2023-02-29'], 'string'],
  ] as const)('%j', async ([values, type]) => {
    const path = folder(Object.fromEntries(values.map((value) => [`k=${value}/a.json`, lines({ n: 1 })])));
    expect(await schemaOf(from(path))).toBe(`n bigint, k ${type}`);
  });

  test('take their type from a schema', async () => {
    expect(
      await rows(session.read.json(folder({ 'm=01/a.json': lines({ n: 1 }) }), { schema: 'm INT, n INT' })),
    ).toEqual([[1, 1]]);
    expect((await failure(rows(session.read.json(root, { schema: 'n INT, city INT' })))).code).toBe(
      'INVALID_PARTITION_VALUE',
    );
  });

  test.for(['k = 1', 'k < 2', 'k <= 1', 'k IN (0, 1)', 'k IS NOT NULL AND k < 2'])(
    '%s leaves other folders unread',
    async (filter) => {
      const bad = lines({ n: 'not a number' });
      const path = folder({
        'k=1/a.json': lines({ n: 7 }),
        'k=2/a.json': bad,
        'k=__HIVE_DEFAULT_PARTITION__/a.json': bad,
      });
      session.read.json(path, { schema: 'n INT' }).createOrReplaceTempView('parts');
      expect(await rows(session.sql(`SELECT n FROM parts WHERE ${filter}`))).toEqual([[7]]);
      expect((await failure(rows(session.sql('SELECT n FROM parts WHERE k IS NULL')))).code).toMatch(/^MALFORMED/);
    },
  );
});
