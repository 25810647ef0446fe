/** The built command, as a shell would run it. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { afterAll, describe, expect, test } from 'vitest';

const cwd = mkdtempSync(join(tmpdir(), 'riffle-cli-'));
afterAll(() => rmSync(cwd, { recursive: true }));
writeFileSync(join(cwd, "2024 bob's sales.csv"), 'city,amount\nOslo,3\nLima,\nOslo,5\n');

const start = (...args: string[]) => spawn(process.execPath, [resolve('dist/cli.js'), ...args], { cwd });

async function riffle(args: string[], input = '') {
  const child = start(...args);
  child.stdin.end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { stdout, stderr, code };
}

describe.concurrent('riffle', () => {
  test('prints a table, and nothing else', async () => {
    expect(await riffle(['-e', "-- a comment\nSELECT 10 AS n, 'é' AS s"])).toEqual({
      stdout:
        '┌─────┬────────┐\n│   n │ s      │\n│ int │ string │\n├─────┼────────┤\n│  10 │ é      │\n└─────┴────────┘\n',
      stderr: '',
      code: 0,
    });
  });

  test('every format keeps every digit and character', async () => {
    const [big, exact, odd] = ['9007199254740993', '12345678901234567890.123456789012345678', 'a,"b"\n|c\t'];
    const sql = `SELECT ${big} AS big, ${exact} AS exact, 'a,"b"\\n|c\\t' AS odd, '' AS empty, NULL AS none;`;
    const formats = ['csv', 'tsv', 'json', 'jsonl', 'markdown', 'table'];
    await riffle([], formats.map((format) => `.format ${format}\n.output out.${format}\n${sql}\n`).join(''));
    const [csv, tsv, json, jsonl, markdown, table] = formats.map((format) =>
      readFileSync(join(cwd, `out.${format}`), 'utf8'),
    );
    const row = { big, exact, odd, empty: '', none: '' };
    expect(parse(csv, { columns: true })).toEqual([row]);
    expect(csv).toMatch(/,"",\n$/);
    expect(parse(tsv, { columns: true, delimiter: '\t' })).toEqual([row]);
    expect(jsonl).toBe(`{"big":${big},"exact":${exact},"odd":${JSON.stringify(odd)},"empty":"","none":null}\n`);
    expect(json).toBe(`[\n${jsonl}]\n`);
    expect(markdown.split('\n')[2]).toBe(`| ${big} | ${exact} | a,"b"<br>\\|c\\t |  | NULL |`);
    expect(table).toContain(`│ ${big} │ ${exact} │ a,"b"\\n|c\\t │`);
  });

  test('JSON is valid for nested values, NaN, repeated names and no rows', async () => {
    const sql = `SELECT array(named_struct('a"', 'b"', 'c', NULL)) AS x, map(1, x'00ff') AS x, double('nan') AS y`;
    const { stdout } = await riffle(['--format', 'json', '-e', sql, '-e', 'SELECT 1 WHERE false']);
    expect(stdout.split(/(?<=^\])\n/m).map((part) => JSON.parse(part))).toEqual([
      [{ x: [{ 'a"': 'b"', c: null }], x_2: { 1: 'AP8=' }, y: 'NaN' }],
      [],
    ]);
  });

  test('a data file is a view, which the dot commands describe', async () => {
    const script = '.schema\n.summarize _2024_bob_s_sales\n.help upper';
    const { stdout, stderr } = await riffle(["2024 bob's sales.csv", '--format=csv'], script);
    expect(stderr).toBe('');
    expect(stdout).toContain('table,column,type\n_2024_bob_s_sales,city,string\n');
    expect(stdout).toMatch(/\ncity,string,Lima,Oslo,,,2,0\namount,\w+,3,5,4.0,1.4142,2,1\nupper\(/);
  });

  test('data can come from a pipe, and a warning is one plain line', async () => {
    const args = ['-', '--format=csv', '-e', '.output set.txt\nSET spark.sql.ansi.enabled = false;\n.output'];
    expect(await riffle([...args, '-e', 'SELECT sum(n) AS n FROM stdin'], 'n,s\n1,a\n2,b\n')).toEqual({
      stdout: 'n\n3\n',
      stderr: expect.stringMatching(/^Warning: spark.sql.ansi.enabled=false has no effect.*\n$/),
      code: 0,
    });
  });

  test('a script stops at its first error, and names the line', async () => {
    writeFileSync(join(cwd, 'bad.sql'), "SELECT ';' AS a; -- ;\n\n/* ; */\nSELECT\n  nope;\nSELECT 2 AS b");
    const { stdout, stderr, code } = await riffle(['--format', 'csv', '-f', 'bad.sql']);
    expect([stdout, code]).toEqual(['a\n;\n', 1]);
    expect(stderr).toMatch(/^Error: \[UNRESOLVED_COLUMN.*\nbad.sql, line 5: {3}nope\n {19}\^{4}\n$/);
  });

  test.for([
    [['--fromat', 'csv'], 'Did you mean --format?'],
    [['--memory-limit', 'lots', '-e', 'SELECT 1'], 'lots'],
    [['missing.csv'], 'There is no file missing.csv.'],
    [['-f', 'missing.sql'], 'Cannot read missing.sql: no such file'],
  ] as [string[], string][])('%j is a wrong call', async ([args, message]) => {
    expect(await riffle(args)).toEqual({ stdout: '', stderr: expect.stringContaining(message), code: 2 });
  });

  test('ends quietly when its reader has had enough', async () => {
    const child = start('--format', 'csv', '-e', 'SELECT id FROM range(1000000000000)');
    expect(String((await once(child.stdout, 'data'))[0])).toMatch(/^id\n0\n1\n/);
    child.stdout.destroy();
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]]);
  });

  test('the sample suggests a query that runs', async () => {
    const [suggestion] = /SELECT [^;]*;/.exec((await riffle(['--sample'])).stderr) ?? [];
    const rows = JSON.parse((await riffle(['--sample', '--format', 'json'], suggestion)).stdout);
    expect(rows.reduce((sum, { payments }) => sum + payments, 0)).toBe(500);
  });
});
