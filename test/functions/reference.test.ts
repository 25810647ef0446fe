import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { missingFunctions, REFERENCE_PAGE, referenceText, sparkFunctions } from '../../scripts/functions/reference.js';
import { Session } from '../../src/api/index.js';
import { isMissingFunction } from '../../src/functions/missing.js';
import { answerOf } from './answers.js';

test('docs/functions.md is what `npm run docs:functions` writes', () => {
  expect(readFileSync(REFERENCE_PAGE, 'utf8')).toBe(referenceText());
});

test("exactly those of Spark's functions that are absent are known to be missing", () => {
  expect(sparkFunctions().filter(isMissingFunction)).toEqual(missingFunctions());
});

test('a missing function is not supported, and a misspelt one is unknown', async () => {
  const session = new Session({ workers: 0 });
  expect(await answerOf(session, "SELECT parse_json('1')")).toEqual({ error: 'NOT_IMPLEMENTED' });
  expect(await answerOf(session, "SELECT parse_jsno('1')")).toEqual({ error: 'UNRESOLVED_ROUTINE' });
  await session.close();
});
