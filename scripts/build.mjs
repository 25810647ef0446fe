// Builds dist/. `--kernels` stops after the generated sources; `--types` adds the declarations.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.mjs';
import { buildSignatures } from './build-signatures.mjs';
import { noticesFor, STAND_INS } from './bundled-libraries.mjs';

const ENTRIES = {
  index: 'src/api/index.ts',
  testing: 'src/api/testing/index.ts',
  cli: 'src/cli/main.ts',
  'riffle-worker': 'src/exec/workers/worker.ts',
};

await buildKernels();
await buildSignatures();
if (!process.argv.includes('--kernels')) {
  // `dependencies` stay outside. What is bundled, because start-up needs it or it holds WebAssembly, is a devDependency.
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  rmSync('dist', { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints: ENTRIES,
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies),
    plugins: STAND_INS,
    loader: { '.wasm': 'binary' },
    // Less text to read at start-up. Names stay, and lines stay short, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    metafile: true,
    logLevel: 'warning',
  });
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', noticesFor(metafile));
}
if (process.argv.includes('--types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--noCheck', '--stripInternal', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
}
