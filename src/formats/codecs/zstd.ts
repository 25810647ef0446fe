/** Zstandard compression, by a library with a memory of its own. */

type Library = typeof import('@bokuweb/zstd-wasm');

let loading: Promise<Library> | undefined;

export function loadZstd(): Promise<Library> {
  loading ??= import('@bokuweb/zstd-wasm').then(async (library) => {
    await library.init();
    return library;
  });
  return loading;
}
