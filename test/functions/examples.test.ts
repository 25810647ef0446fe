import { basename } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { listFunctions } from '../../src/functions/registry.js';
import { answerLine, answerOf, caseFiles, queryOf, readCases, sameError, TIME_ZONE } from './answers.js';

const session = new Session({ timeZone: TIME_ZONE, workers: 0 });
afterAll(() => session.close());

describe('the examples of', () => {
  test.each(listFunctions().map((definition) => [definition.names[0], definition] as const))(
    '%s',
    async (_, { examples }) => {
      expect(examples).not.toHaveLength(0);
      for (const { sql, is } of examples)
        expect(await answerOf(session, queryOf(sql)), sql).toMatchObject({ rows: is });
    },
  );
});

test('no two functions share a name', () => {
  const names = listFunctions().flatMap((definition) => definition.names);
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

describe.each(caseFiles().map((file) => [basename(file.pathname), file] as const))(
  "Spark's answers in %s",
  (_, file) => {
    test.each(readCases(file).map(({ sql, recorded }) => [sql, recorded]))('%s', async (sql, recorded) => {
      const answer = await answerOf(session, queryOf(sql));
      const raisedAlike =
        'error' in answer && recorded?.startsWith('  !') && sameError(recorded.slice(4), answer.error);
      expect(raisedAlike ? recorded : answerLine(answer)).toBe(recorded);
    });
  },
);
