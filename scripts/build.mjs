// Builds dist/. `--kernels` stops after the generated sources; `--types` adds the declarations.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.mjs';
import { buildSignatures } from './build-signatures.mjs';

const ENTRIES = {
  index: 'src/api/index.ts',
  testing: 'src/api/testing/index.ts',
  cli: 'src/cli/main.ts',
  worker: 'src/exec/workers/worker.ts',
};
// Needed at start-up, and many times faster to load from a bundle.
const BUNDLED = ['chevrotain', 'fastest-levenshtein', 'picocolors', 'string-width'];

await buildKernels();
await buildSignatures();
if (!process.argv.includes('--kernels')) {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  rmSync('dist', { recursive: true, force: true });
  await build({
    entryPoints: Object.fromEntries(Object.entries(ENTRIES).filter(([, path]) => existsSync(path))),
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: [...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)), 'vitest', 'tsx'],
    logLevel: 'warning',
  });
}
if (process.argv.includes('--types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--noCheck', '--stripInternal', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
}
