/** `npm run bench:survival -- [spill|state|growth|skew|cancel|soak]`: work larger than memory, skew, and long sessions. */
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import type { DataFrame, Session } from '../src/api/index.js';
import { inOwnProcess, peakMegabytes, runReports } from './scenarios.js';
import { median, riffle, THREADS, timeInTurn, timeOnce } from './timing.js';

/** The keys are all different, and in no order: the factor is odd, so this permutes the 32-bit numbers. */
const table = (rows: number): string => `(SELECT id, id * 2654435761 % 4294967296 AS k FROM range(${rows}))`;
const sumBelow = (count: number): bigint => (BigInt(count) * BigInt(count - 1)) / 2n;

async function expectRow(frame: DataFrame, ...expected: (number | bigint)[]): Promise<void> {
  assert.deepEqual(await frame.collect({ arrays: true, values: 'text' }), [expected.map(String)]);
}

const WORKS: Record<string, (session: Session, rows: number) => Promise<void>> = {
  'group-by': (session, rows) =>
    expectRow(
      session.sql(
        `SELECT count(*), max(n), sum(s) FROM (SELECT count(*) AS n, sum(id) AS s FROM ${table(rows)} GROUP BY k)`,
      ),
      rows,
      1,
      sumBelow(rows),
    ),
  async sort(session, rows) {
    let [count, last] = [0, -1];
    for await (const batch of session.sql(`SELECT k, id FROM ${table(rows)} ORDER BY k`).batches()) {
      const [keys, ids] = [0, 1]
        .map((at) => batch.getChildAt(at)?.toArray())
        .map((values) => new Uint32Array(values.buffer, values.byteOffset));
      for (let row = 0; row < batch.numRows; row++) {
        if (keys[row * 2] <= last || Math.imul(ids[row * 2], 2654435761) >>> 0 !== keys[row * 2])
          assert.fail(`Row ${count + row} is wrong.`);
        last = keys[row * 2];
      }
      count += batch.numRows;
    }
    assert.equal(count, rows);
  },
  window: (session, rows) => windowOver(session, rows, 1000),
  'one window': (session, rows) => windowOver(session, rows, 1),
  join: (session, rows) =>
    expectRow(
      session.sql(
        `SELECT count(*), sum(a.id), max(abs(a.id - b.id)) FROM ${table(rows)} a JOIN ${table(rows)} b ON a.k = b.k`,
      ),
      rows,
      sumBelow(rows),
      0,
    ),
};

function windowOver(session: Session, rows: number, groups: number): Promise<void> {
  const numbered = `SELECT row_number() OVER w AS n, k > lag(k) OVER w AS rises FROM ${table(rows)} WINDOW w AS (PARTITION BY id % ${groups} ORDER BY k)`;
  return expectRow(
    session.sql(`SELECT sum(n), count_if(rises) FROM (${numbered})`),
    BigInt(groups) * sumBelow(rows / groups + 1),
    rows - groups,
  );
}

const open = (memoryLimit?: string): Session => new riffle.Session({ workers: THREADS, memoryLimit });
const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(1)} s`;

interface Measured {
  readonly time: number;
  readonly peak: number;
}

const STATE_GROUPS = 42_000_000;
const STATE_SUMS = 12;

const scenarios = {
  limited: async (name: string): Promise<Measured> => ({
    time: await timeOnce(() => WORKS[name](open('256MB'), 50_000_000)),
    peak: peakMegabytes(),
  }),
  /** A key and twelve sums of eight bytes for each group, all in one partition. */
  async state(): Promise<Measured> {
    const session = open('2GB');
    await session.execute('SET riffle.adaptive = false; SET riffle.shufflePartitions = 1');
    const moduli = Array.from({ length: STATE_SUMS }, (_, at) => [2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 15, 16][at]);
    const groups = `SELECT ${moduli.map((m) => `sum(id % ${m}) AS s${m}`)} FROM ${table(STATE_GROUPS)} GROUP BY k`;
    const frame = session.sql(`SELECT count(*), ${moduli.map((m) => `sum(s${m})`)} FROM (${groups})`);
    const time = await timeOnce(() =>
      expectRow(frame, STATE_GROUPS, ...moduli.map((m) => (STATE_GROUPS * (m - 1)) / 2)),
    );
    return { time, peak: peakMegabytes() };
  },
  /** Counts threads and files through /proc, so on Linux only. */
  async soak(): Promise<string[]> {
    const lines: string[] = [];
    const session = open('64MB');
    const mixed = (turn: number): Promise<unknown> => {
      const rows = turn % 500 < 5 ? 1_500_000 : 1000 * (1 + (turn % 37));
      if (turn % 11 === 0)
        return assert.rejects(session.sql(`SELECT sum(1 div (id - ${rows - 1})) FROM range(${rows})`).collect());
      if (turn % 13 === 0)
        return session.execute(`CACHE TABLE t AS SELECT * FROM ${table(rows)}; SELECT max(k) FROM t; DROP VIEW t`);
      return WORKS[['group-by', 'sort', 'window', 'join'][turn % 4]](session, rows);
    };
    for (let turn = 1; turn <= 10_000; turn++) {
      await mixed(turn);
      if (turn % 2000 !== 0) continue;
      globalThis.gc?.();
      const [threads, files] = ['task', 'fd'].map((name) => readdirSync(`/proc/self/${name}`).length);
      lines.push(
        `after ${turn} queries: resident ${Math.round(process.memoryUsage.rss() / 2 ** 20)} MB, ${threads} threads, ${files} open files`,
      );
    }
    await session.close();
    return lines;
  },
};

const reports = {
  spill() {
    for (const name of Object.keys(WORKS)) {
      const { time, peak } = inOwnProcess<Measured>('limited', name);
      console.log(`${name} of 50M rows with memoryLimit 256MB: ${seconds(time)}, peak resident ${peak} MB`);
    }
  },
  state() {
    const { time, peak } = inOwnProcess<Measured>('state');
    const state = ((STATE_GROUPS * (STATE_SUMS + 1) * 8) / 2 ** 30).toFixed(2);
    console.log(
      `${state} GiB of aggregate state in one partition, with memoryLimit 2GB: ${seconds(time)}, peak resident ${peak} MB`,
    );
  },
  async growth() {
    const session = open();
    for (const name of ['group-by', 'sort']) {
      const [small, large] = await timeInTurn(
        [10e6, 100e6].map((rows) => () => WORKS[name](session, rows)),
        3,
      );
      console.log(
        `${name}: 10M rows ${seconds(small.median)}, 100M rows ${seconds(large.median)}, ${(large.median / small.median).toFixed(1)} times`,
      );
    }
    await session.close();
  },
  async skew() {
    const session = open();
    await session.execute('SET riffle.broadcastBytes = -1');
    const join = (key: string) => () =>
      expectRow(
        session.sql(
          `SELECT count(b.k) FROM (SELECT ${key} AS key FROM ${table(40e6)}) a JOIN ${table(4e6)} b ON a.key = b.id WHERE b.k + a.key >= 0`,
        ),
        40e6,
      );
    const [even, skewed] = await timeInTurn([join('k % 4000000'), join('IF(id % 2 = 0, 7, k % 4000000)')], 3);
    console.log(
      `join: even ${seconds(even.median)}, one key with half the rows ${seconds(skewed.median)}, ${(skewed.median / even.median).toFixed(2)} times`,
    );
    await session.close();
  },
  async cancel() {
    const session = open();
    const delays: number[] = [];
    const texts = [
      `SELECT k, count(*) FROM ${table(2e9)} GROUP BY k`,
      `SELECT * FROM ${table(2e9)} ORDER BY k`,
      'SELECT count(*) FROM range(1e6) a, range(1e6) b WHERE a.id * b.id % 7 = 9',
    ];
    for (const sql of [...texts, ...texts]) {
      const stop = new AbortController();
      const query = assert.rejects(session.sql(sql).toArrow({ signal: stop.signal }), { code: 'OPERATION_CANCELED' });
      await new Promise((resolve) => setTimeout(resolve, 700));
      delays.push(await timeOnce(() => Promise.all([stop.abort(), query])));
    }
    console.log(`cancelling: median ${median(delays).toFixed(0)} ms, worst ${Math.max(...delays).toFixed(0)} ms`);
    await session.close();
  },
  soak() {
    for (const line of inOwnProcess<string[]>('soak')) console.log(line);
  },
};

await runReports(reports, scenarios);
