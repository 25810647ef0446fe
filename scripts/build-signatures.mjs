// Writes the types of `fn` from the function registry, so that an editor completes and explains every function.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const RESERVED = new Set(['case', 'default', 'else', 'function', 'in', 'new', 'null', 'this', 'var', 'with']);

function parameterList(parameters) {
  // An optional parameter may come before a required one, as in trim(characters?, text).
  const required = parameters.filter((parameter) => !/^\.\.\.|\?$/.test(parameter)).length;
  const listed = parameters.map((parameter, at) => {
    const word = parameter.replace(/\W/g, '');
    const name = RESERVED.has(word) ? `${word}Value` : word;
    if (parameter.startsWith('...')) return `...${name}: Argument[]`;
    return `${name}${at < required ? '' : '?'}: Argument`;
  });
  const rest = listed.findIndex((parameter) => parameter.startsWith('...'));
  return listed.slice(0, rest < 0 ? undefined : rest + 1).join(', ');
}

export async function buildSignatures() {
  const options = { bundle: true, write: false, format: 'esm', platform: 'node', logLevel: 'warning' };
  const { outputFiles } = await build({ entryPoints: ['src/api/functions/spelling.ts'], ...options });
  const source = Buffer.from(outputFiles[0].contents).toString('base64');
  const { callableFunctions } = await import(`data:text/javascript;base64,${source}`);
  const members = callableFunctions().map(({ key, definition: { summary, parameters } }) =>
    [
      `  /** ${summary.replaceAll('*/', '* /')} */`,
      `  ${key}<Args extends [${parameterList(parameters)}]>(...args: Args): Called<Args>;`,
    ].join('\n'),
  );
  const lines = [
    '// Built from the function registry by scripts/build-signatures.mjs.',
    "import type { Argument, Called } from './registry.js';",
    '',
    'export interface SqlFunctions {',
    ...members,
    '}\n',
  ];
  writeFileSync('src/api/functions/signatures.generated.ts', lines.join('\n'));
}
