/**
 * Runs the manual's examples: the fenced blocks marked `ts run`, `sql run` or `sh run`. Each page has an empty folder.
 * A `ts` block that imports begins a program, which later blocks continue. A page's `sql` blocks share one session of
 * `riffle --sample`. A `text output` block must equal what the block before it printed, where `…` matches anything.
 * With FILL=1, a block that differs is rewritten instead: read the result before you keep it.
 */
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { afterAll, expect, test } from 'vitest';

const CLI = resolve('dist/cli.js');
const MARK = '<<end of block>>';

interface Example {
  language: string;
  code: string;
  line: number;
  output?: string;
  /** The whole text of both blocks. */
  source: string;
}

function programsOf(page: string): Example[][] {
  const text = readFileSync(page, 'utf8');
  const programs: Example[][] = [];
  for (const match of text.matchAll(/^```(ts|sql|sh) run\n([\s\S]*?)^```\n(?:\s*```text output\n([\s\S]*?)^```$)?/gm)) {
    const [source, language, code, output] = match;
    const example = { language, code, output, source, line: text.slice(0, match.index).split('\n').length };
    const continues = language === 'sql' || (language === 'ts' && !/^import /m.test(code));
    const program = continues ? programs.findLast(([first]) => first.language === language) : undefined;
    if (program) program.push(example);
    else programs.push([example]);
  }
  return programs;
}

const root = mkdtempSync(join(tmpdir(), 'riffle-docs-'));
mkdirSync(join(root, 'node_modules'));
symlinkSync(resolve('.'), join(root, 'node_modules/riffle-sql'));
writeFileSync(join(root, 'riffle'), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
afterAll(() => rmSync(root, { recursive: true }));

/** What each block printed. */
async function run(program: Example[], cwd: string): Promise<string[]> {
  const env = { ...process.env, PATH: root + delimiter + process.env.PATH };
  const exec = async (file: string, ...args: string[]) => (await promisify(execFile)(file, args, { cwd, env })).stdout;
  const codes = program.map(({ code }) => code);
  if (program[0].language === 'sh') return [await exec('sh', '-ec', codes[0])];
  if (program[0].language === 'sql') {
    await exec(
      process.execPath,
      CLI,
      '--sample',
      '--workers=2',
      ...codes.flatMap((code, at) => ['-e', `.output ${at}.txt\n${code}`]),
    );
    return codes.map((_, at) => readFileSync(join(cwd, `${at}.txt`), 'utf8'));
  }
  writeFileSync(
    join(cwd, 'example.mjs'),
    transformSync(codes.join(`;console.log('${MARK}');\n`), { loader: 'ts' }).code,
  );
  return (await exec(process.execPath, 'example.mjs')).split(`${MARK}\n`);
}

const pages = [...readdirSync('.'), ...readdirSync('docs', { recursive: true }).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, programs: programsOf(page) }))
  .filter(({ programs }) => programs.length > 0);

test.concurrent.for(pages)('the examples of $page', async ({ page, programs }) => {
  const cwd = mkdtempSync(join(root, 'page-'));
  for (const program of programs) {
    const printed = await run(program, cwd);
    for (const [at, { output, line, source }] of program.entries()) {
      if (output === undefined) continue;
      const parts = output.trimEnd().split('…');
      const pattern = new RegExp(`^${parts.map((part) => part.replace(/[^\w\s]/g, '\\$&')).join('[^]*')}$`);
      const actual = printed[at].trimEnd();
      if (pattern.test(actual)) continue;
      if (!process.env.FILL) expect(actual, `${page}:${line}`).toBe(output.trimEnd());
      const filled = source.replace(/(?<=```text output\n)[\s\S]*$/, () => `${actual}\n\`\`\``);
      writeFileSync(
        page,
        readFileSync(page, 'utf8').replace(source, () => filled),
      );
    }
  }
});
