// What the build needs in order to put other people's libraries into dist/.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const ZSTD = '@bokuweb/zstd-wasm';

/** Bundles `contents` in place of a package's own entry. Its imports start from the folder of that entry. */
const standIn = (name, contents) => ({
  name,
  setup(build) {
    build.onResolve({ filter: new RegExp(`^${name}$`) }, ({ path }) => ({ path, namespace: name }));
    const resolveDir = dirname(createRequire(import.meta.url).resolve(name));
    build.onLoad({ filter: /./, namespace: name }, () => ({ resolveDir, contents }));
  },
});

export const STAND_INS = [
  // It reads its WebAssembly from a file beside it, which a bundled application would not have.
  standIn(
    ZSTD,
    `import { Module, waitInitialized } from '../web/module.js';
    import binary from '../web/zstd.wasm';
    export * from '../web/simple/compress.js';
    export * from '../web/simple/decompress.js';
    export async function init() {
      Module.init(binary);
      await waitInitialized();
    }`,
  ),
  // It builds Unicode tables as it loads, which text in ASCII never needs. A bundled `require` runs at its first call.
  standIn('string-width', `export default (text) => require('./index.js').default(text);`),
];

/** The licence of every package that has code in the bundle. */
export function noticesFor({ inputs }) {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
    if (name === ZSTD) texts.push(readFileSync('scripts/zstd-license.txt', 'utf8').trim());
    return [`== ${name} ${version} (${license}) ==`, ...texts].join('\n\n');
  });
  return `These packages are bundled into the files of this folder.\n\n${notices.join('\n\n')}\n`;
}
