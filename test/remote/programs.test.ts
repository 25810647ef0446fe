/** Random chains of DataFrame steps, over frames whose names clash. The printed SQL may be refused, but never wrong. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { col, count, type DataFrame, lit, Session, sum } from '../../src/api/index.js';
import { answerOf } from './answers.js';

const session = new Session({ workers: 0 });
const RUNS = 100;
const NAMES = ['a', 'b', 'c', 'd'];

async function programOf(choices: number[], story: string[]): Promise<DataFrame> {
  let picked: unknown[] = [];
  const pick = <Item>(items: readonly Item[]): Item => {
    const at = (choices.pop() ?? 0) % items.length;
    if (items === frames) picked.push(`frame${at}`);
    else if (typeof items[at] === 'string') picked.push(items[at]);
    return items[at];
  };
  const frames: DataFrame[] = [
    session.sql('VALUES (1, 2), (2, NULL), (3, 1), (3, 1) AS t(a, b)'),
    session.sql('VALUES (2, 3), (4, 1), (NULL, 2) AS u(a, c)'),
  ];
  let frame = frames[0];
  const name = () => pick(NAMES);
  const column = () =>
    pick([() => col(name()), () => pick(frames).col(name()), () => col(`${pick(['p', 'q'])}.${name()}`)])();
  const how = () => pick(['inner', 'left', 'right', 'full', 'semi'] as const);
  const steps = {
    where: () => frame.where(column().gt(1)),
    compute: () => frame.select(column(), column().plus(1).as(name())),
    select: () => frame.select(column(), column()),
    withColumn: () => frame.withColumn(name(), column().multiply(2)),
    rename: () => frame.withColumnRenamed(name(), name()),
    drop: () => frame.drop(pick([name, column])()),
    alias: () => frame.as(pick(['p', 'q'])),
    distinct: () => frame.distinct(),
    sort: () => frame.orderBy(column()).limit(100),
    fill: () => frame.na.fill(0),
    group: () => frame.groupBy(column()).agg(sum(column()).as(name())),
    count: () => frame.select(count(column()).as(name()), lit(1)),
    union: () => frame.union(pick(frames)),
    using: () => frame.join(pick(frames), name(), how()),
    joinTo: () => pick(frames).join(frame, column().eq(column()), how()),
    join: () => frame.join(pick(frames), column().eq(column()), how()),
  };
  while (choices.length > 0 && frames.length < 8) {
    picked = [];
    const [title, step] = pick(Object.entries(steps));
    const next = step();
    if (!(await next.schema().catch(() => undefined))) continue;
    story.push(`frame${frames.length}: ${title} ${picked.join(' ')}`);
    frame = next;
    frames.push(frame);
  }
  return frame;
}

test('random programs survive printing', async () => {
  let refused = 0;
  const programs = fc.sample(fc.noBias(fc.array(fc.nat(239), { minLength: 80, maxLength: 80 })), {
    seed: 9,
    numRuns: RUNS,
  });
  for (const choices of programs) {
    const story: string[] = [];
    const frame = await programOf(choices, story);
    let sql = '';
    try {
      sql = await frame.toSQL();
      expect.soft(await answerOf(session.sql(sql)), `${story.join('\n')}\n${sql}`).toEqual(await answerOf(frame));
    } catch (error) {
      expect
        .soft(error.code, `${story.join('\n')}\n${sql}`)
        .toMatch(/^(NOT_IMPLEMENTED|AMBIGUOUS_REFERENCE|UNRESOLVED_COLUMN)/);
      refused++;
    }
  }
  expect(refused).toBeLessThan(RUNS / 10);
});
