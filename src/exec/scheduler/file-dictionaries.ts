import { Arena, Heap } from '../../core/memory/heap.js';
import type { SortedStrings } from '../../core/source.js';
import type { Dictionary } from '../../functions/compiled/datum.js';
import { engineKernel } from '../kernel.js';

const dictionaries = new WeakMap<SortedStrings, Dictionary>();
let heap: Heap | undefined;

/** The same for as long as the files are, so that workers keep their copies and two scans can compare codes. */
export function dictionaryOf(strings: SortedStrings): Dictionary {
  const known = dictionaries.get(strings);
  if (known) return known;
  const { offsets, bytes } = strings;
  const size = offsets.length - 1;
  const hashes = new BigInt64Array(new SharedArrayBuffer(size * 8));
  heap ??= new Heap();
  const arena = new Arena(heap);
  const text = arena.copyIn(bytes);
  const { hashBytes } = engineKernel(heap);
  for (let code = 0; code < size; code++)
    hashes[code] = hashBytes(text + offsets[code], offsets[code + 1] - offsets[code]);
  arena.release();
  const dictionary = { id: crypto.randomUUID(), size, offsets, bytes, hashes };
  dictionaries.set(strings, dictionary);
  return dictionary;
}
