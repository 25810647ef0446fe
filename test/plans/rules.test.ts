/**
 * The optimizer's rules, by the files in `rules/`. `fires Rule: SQL` is followed by the plan that the rule first gives,
 * and `spares Rule: SQL` says that it must not fire. Either way the rows must be those of the unoptimized query.
 * RIFFLE_WRITE_PLANS=1 writes the plans into the files, to be read before they are committed.
 */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { BATCHES } from '../../src/logical/optimizer/index.js';
import { answerOf, readCaseFiles, TABLES } from '../sql/cases.js';

const folder = mkdtempSync(join(tmpdir(), 'riffle-plans-'));
const session = new Session({ workers: 0, timeZone: 'UTC' });
await session.execute([...TABLES, 'SET riffle.validatePlans=true'].join(';'));
await session.sql('SELECT id, st, st.y AS label FROM n').write.parquet(join(folder, 'f.parquet'));
session.read.parquet(join(folder, 'f.parquet')).createOrReplaceTempView('f');
afterAll(async () => {
  await session.close();
  rmSync(folder, { recursive: true });
});

async function planAfter(rule: string, sql: string) {
  const [{ plan }] = await session.sql(`EXPLAIN RULES ${sql}`).collect();
  const section = plan.split('\n\n').find((text) => text.startsWith(`== After ${rule} (`));
  return section
    ?.replace(/parquet \S+/g, 'parquet f')
    .split('\n')
    .slice(1);
}

async function rowsOf(sql: string, optimize: boolean) {
  await session.execute(`SET riffle.optimize=${optimize}`);
  return answerOf(session, { location: '', sql, answer: [] });
}

const files = readCaseFiles(new URL('rules/', import.meta.url));

describe.for(files)('$name', ({ url, cases }) => {
  test.for(cases)('$location', async ({ sql: line, answer }) => {
    const [, verb, rule, sql] = /^(fires|spares) (\w+): (.*)/.exec(line) ?? [];
    const plain = await rowsOf(sql, false);
    expect(plain[0]).toMatch(/^: /);
    expect(await rowsOf(sql, true)).toEqual(plain);
    const plan = await planAfter(rule, sql);
    if (verb === 'spares') expect(plan, line).toBeUndefined();
    else if (!plan || !process.env.RIFFLE_WRITE_PLANS) expect(plan, line).toEqual(answer);
    else {
      const block = (lines) => `${[line, ...lines].join('\n  ')}\n`;
      writeFileSync(
        url,
        readFileSync(url, 'utf8').replace(block(answer), () => block(plan)),
      );
    }
  });
});

test('every rule has a case where it fires and one where it must not', () => {
  const names = new Set(BATCHES.flatMap(({ rules }) => rules.map(({ name }) => name)));
  const wanted = [...names].flatMap((name) => [`fires ${name}`, `spares ${name}`]);
  const given = new Set(files.flatMap(({ cases }) => cases.map(({ sql }) => sql.split(':')[0])));
  expect([...given].sort()).toEqual(wanted.sort());
});
