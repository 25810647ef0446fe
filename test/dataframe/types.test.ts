import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('rows are typed through a chain, and a misspelt column does not compile', () => {
  const compiler = ['node_modules/typescript/bin/tsc', '--project', 'test/dataframe'];
  const { stdout, stderr, status } = spawnSync(process.execPath, compiler, { encoding: 'utf8' });
  expect({ output: stdout + stderr, status }).toEqual({ output: '', status: 0 });
});
