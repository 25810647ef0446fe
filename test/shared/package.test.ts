/** The package as its users get it, outside the checkout. It needs git, and npm's cache or registry. */
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const root = mkdtempSync(join(tmpdir(), 'riffle-package-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

const exec = promisify(execFile);
const run = async (cwd: string, file: string, ...args: string[]) => (await exec(file, args, { cwd })).stdout;
const node = (cwd: string, ...args: string[]) => run(cwd, process.execPath, ...args);

/** Uses the workers, each kernel, and the libraries that load on demand. */
const PROGRAM = `
async function main() {
  const session = new Session({ workers: 2 });
  await session.execute('SET riffle.inlineRows = 0');
  const numbers = session.range(200000).withColumn('digit', col('id').mod(10).cast('string'));
  const totals = [];
  for (const [format, options] of [['parquet', { compression: 'zstd' }], ['csv', {}], ['json', {}], ['arrow', {}]]) {
    await numbers.write[format]('numbers.' + format, { mode: 'overwrite', ...options });
    const frame = session.read[format]('numbers.' + format).groupBy('digit').agg(sum('id').as('total')).orderBy('digit');
    totals.push((await frame.toArrow()).get(3).total);
  }
  await numbers.groupBy('digit').count().explainHtml('profile.html');
  const [{ plan }] = await session.sql('EXPLAIN CODEGEN SELECT id + 1 FROM range(9)').collect();
  console.log(totals.join(), /worker \\d/.test(readFileSync('profile.html', 'utf8')), plan.includes('(module'));
}
main();`;
const IMPORTING = `import { readFileSync } from 'node:fs'; import { Session, col, sum } from 'riffle-sql';${PROGRAM}`;
const REQUIRING = `const { readFileSync } = require('node:fs'); const { Session, col, sum } = require('riffle-sql');${PROGRAM}`;
// 3 + 13 + ... + 199,993.
const TOTAL = (20_000 * (3 + 199_993)) / 2;
const ANSWER = `${[TOTAL, TOTAL, TOTAL, TOTAL]} true true\n`;

const source = join(root, 'source');

/** A repository of the working tree, so that what is not yet committed is tested too. */
beforeAll(async () => {
  const files = await run('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter(existsSync)) cpSync(file, join(source, file));
  await run(source, 'git', 'init', '--quiet');
  await run(source, 'git', 'add', '--all');
  await run(
    source,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--quiet',
    '--message',
    'Copy',
  );
});

async function install(name: string, from: string): Promise<string> {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  writeFileSync(join(folder, 'app.js'), IMPORTING);
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', from);
  return folder;
}

const command = (folder: string) =>
  run(folder, join(folder, 'node_modules/.bin/riffle'), '--format', 'csv', '-e', 'SELECT 6 * 7 AS n');

test('from a git URL, the command and the import work', async () => {
  const folder = await install('cloned', `git+${pathToFileURL(source)}`);
  expect(await command(folder)).toBe('n\n42\n');
  expect(await node(folder, 'app.js')).toBe(ANSWER);
});

describe('from npm pack', () => {
  let folder: string;
  beforeAll(async () => {
    // The install from git has tested compiling the kernels.
    for (const file of readdirSync('src', { recursive: true, encoding: 'utf8' })) {
      if (file.endsWith('kernel.generated.ts')) cpSync(join('src', file), join(source, 'src', file));
    }
    symlinkSync(resolve('node_modules'), join(source, 'node_modules'));
    const packed = (await run(source, 'npm', 'pack', '--silent')).trim();
    folder = await install('packed', join(source, packed));
  });

  test('the command and the import work', async () => {
    expect(await command(folder)).toBe('n\n42\n');
    expect(await node(folder, 'app.js')).toBe(ANSWER);
  });

  test('nothing native is installed', () => {
    const files = readdirSync(join(folder, 'node_modules'), { recursive: true, encoding: 'utf8' });
    expect(files).toContain(join('riffle-sql', 'package.json'));
    expect(files.filter((file) => /\.(node|so|dylib|dll|jar)$|binding\.gyp$/.test(file))).toEqual([]);
  });

  test('CommonJS can require it', async () => {
    writeFileSync(join(folder, 'app.cjs'), REQUIRING);
    expect(await node(folder, 'app.cjs')).toBe(ANSWER);
  });

  test('its types compile, and catch a misspelt column', async () => {
    const typed = `import { Session, sum } from 'riffle-sql'; import { checkRows } from 'riffle-sql/testing';
      const sales = new Session().createDataFrame([{ x: 'a', z: 1 }]);
      const rows: { x: string; total: number | null }[] = await sales.groupBy('x').agg(sum('z').as('total')).collect();
      await checkRows(sales, rows);
      // @ts-expect-error
      sales.select(sum('zz'));`;
    writeFileSync(join(folder, 'typed.ts'), typed);
    const flags = '--noEmit --strict --module nodenext --target es2023 --types node typed.ts'.split(' ');
    expect(
      await node(folder, resolve('node_modules/typescript/bin/tsc'), ...flags).catch((error) => error.stdout),
    ).toBe('');
  });

  test.for(['esm', 'cjs'] as const)('an application bundled as %s runs with no node_modules', async (format) => {
    const outdir = join(root, `bundled-${format}`);
    const entryPoints = { app: 'app.js', 'riffle-worker': 'riffle-sql/worker' };
    const banner =
      format === 'esm'
        ? {
            js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url), __dirname = import.meta.dirname;",
          }
        : undefined;
    const { warnings } = await build({
      absWorkingDir: folder,
      entryPoints,
      outdir,
      bundle: true,
      platform: 'node',
      format,
      banner,
    });
    expect(warnings).toEqual([]);
    writeFileSync(join(outdir, 'package.json'), JSON.stringify({ type: format === 'esm' ? 'module' : 'commonjs' }));
    expect(await node(outdir, 'app.js')).toBe(ANSWER);
    rmSync(join(outdir, 'riffle-worker.js'));
    await expect(node(outdir, 'app.js')).rejects.toThrow(/riffle-sql\/worker/);
  });
});
