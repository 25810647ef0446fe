// What the build needs in order to put other people's libraries into dist/.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const ZSTD = '@bokuweb/zstd-wasm';

/** The library reads its WebAssembly from a file beside it, which a bundled application would not have. */
export const embeddedZstd = {
  name: 'embedded-zstd',
  setup(build) {
    build.onResolve({ filter: new RegExp(`^${ZSTD}$`) }, ({ path }) => ({ path, namespace: 'embedded' }));
    build.onLoad({ filter: /./, namespace: 'embedded' }, () => ({
      resolveDir: join(dirname(createRequire(import.meta.url).resolve(ZSTD)), '../web'),
      contents: `
        import { Module, waitInitialized } from './module.js';
        import binary from './zstd.wasm';
        export * from './simple/compress.js';
        export * from './simple/decompress.js';
        export async function init() {
          Module.init(binary);
          await waitInitialized();
        }`,
    }));
  },
};

/** The licence of every package that has code in the bundle. */
export function noticesFor({ inputs }) {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
    return [`== ${name} ${version} (${license}) ==`, ...texts].join('\n\n');
  });
  return `These packages are bundled into the files of this folder.\n\n${notices.join('\n\n')}\n`;
}
