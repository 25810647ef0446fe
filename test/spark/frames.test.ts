import { expect, test } from 'vitest';
import { CASES } from '../dataframe/cases.js';
import { answerOf } from '../remote/answers.js';
import { HARD_FRAMES } from '../remote/frames.js';
import { sessionPair } from './sessions.js';

const { local, remote } = sessionPair();
const cases = [...CASES, ...Object.entries(HARD_FRAMES).map(([name, frame]) => ({ name, frame, ordered: false }))];

test.concurrent.for(cases)('$name', async ({ frame, ordered }) => {
  expect(await answerOf(await frame(remote), ordered)).toEqual(await answerOf(await frame(local), ordered));
});
