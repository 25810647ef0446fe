/** Each folder of src/ imports only what the table in docs/architecture.md allows it. */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';

const ENGINE = ['core', 'wasm', 'functions', 'logical', 'physical', 'formats'];

const MAY_IMPORT: Record<string, string[]> = {
  core: [],
  wasm: ['core'],
  functions: ['core', 'wasm'],
  logical: ['core', 'functions'],
  parser: ['core', 'logical'],
  physical: ['core', 'functions', 'logical'],
  formats: ['core'],
  exec: ENGINE,
  remote: ['core', 'functions', 'logical', 'formats'],
  api: [...ENGINE, 'parser', 'exec', 'remote'],
  cli: ['api'],
};

const layerOf = (path: string) => relative('src', path).split(sep)[0];

/** Imports of types count, and so do those made on demand. */
function importsOf(file: string): string[] {
  const found = readFileSync(file, 'utf8').matchAll(/\b(?:from|import)\s*\(?'(\.[^']*\.[cm]?[jt]s)'/g);
  return Array.from(found, ([, path]) => join(dirname(file), path));
}

const sources = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(ts|mjs)$/.test(name))
    .map((name) => join(folder, name));

test('every folder has its row', () => {
  expect(readdirSync('src').sort()).toEqual(Object.keys(MAY_IMPORT).sort());
});

test.for(Object.entries(MAY_IMPORT))('src/%s imports only from %j', ([layer, allowed]) => {
  const imports = sources(join('src', layer)).flatMap((file) => importsOf(file).map((target) => ({ file, target })));
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(({ target }) => ![layer, ...allowed].includes(layerOf(target)))).toEqual([]);
});

test('kernels import only each other', () => {
  const targets = sources('kernels').flatMap((file) =>
    Array.from(readFileSync(file, 'utf8').matchAll(/\bfrom '([^']*)'/g), ([, path]) =>
      path.startsWith('.') ? join(dirname(file), path) : path,
    ),
  );
  expect(targets.length).toBeGreaterThan(0);
  expect(targets.filter((target) => !target.startsWith(`kernels${sep}`))).toEqual([]);
});
