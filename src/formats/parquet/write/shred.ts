/** A row group's column as the levels and values of its leaves, in the heap. */
import { type Batch, totalRows, type Vector, vectorOf, vectorReader } from '../../../core/batch.js';
import { bytesOf } from '../../../core/memory/copy.js';
import type { Arena } from '../../../core/memory/heap.js';
import { type DataType, STORAGE_WIDTH, storageOf } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { textOf } from '../../columnar/batch-groups.js';
import { kernelOf } from '../kernel.js';
import type { Entries } from '../read/values.js';
import type { WrittenLeaf } from './schema.js';

export interface LeafData {
  /** Values, NULLs and empty lists. */
  readonly count: number;
  /** A word for each. Without repetitions the address is 0, and so is that of definitions if every value is there. */
  readonly repetitions: number;
  readonly definitions: number;
  readonly entries: Entries;
}

interface Piece {
  readonly rowCount: number;
  readonly vector: Vector;
}

function loadPieces(arena: Arena, type: DataType, pieces: readonly Piece[]): Entries {
  const { heap } = arena;
  const count = totalRows(pieces);
  const width = STORAGE_WIDTH[storageOf(type)];
  const values = arena.allocate((count + 1) * width);
  const textBytes = pieces.reduce((sum, { vector, rowCount }) => sum + (textOf(vector, rowCount)?.length ?? 0), 0);
  let text = storageOf(type) === 'bytes' ? arena.allocate(textBytes) : 0;
  let place = values;
  for (const { rowCount, vector } of pieces) {
    heap.u8.set(bytesOf(vector.values), place);
    const own = textOf(vector, rowCount);
    if (own) {
      heap.u8.set(own, text);
      kernelOf(heap).subtractWords(place, rowCount + 1, (vector.values[0] as number) - text, place);
      text += own.length;
    }
    place += rowCount * width;
  }
  return { count, values, ends: text && values + 4 };
}

function flatData(arena: Arena, type: DataType, pieces: readonly Piece[]): LeafData {
  const { heap } = arena;
  const kernel = kernelOf(heap);
  const all = loadPieces(arena, type, pieces);
  const { count, values } = all;
  if (type.kind !== 'void' && pieces.every(({ vector }) => !vector.nulls))
    return { count, repetitions: 0, definitions: 0, entries: all };
  const [nulls, definitions] = [arena.allocateZeroed(count), arena.allocate(count * 4)];
  pieces.reduce((place, { rowCount, vector }) => {
    if (vector.nulls) heap.u8.set(vector.nulls, place);
    return place + rowCount;
  }, nulls);
  if (type.kind === 'void') heap.u8.fill(1, nulls, nulls + count);
  kernel.levelsOfNulls(nulls, count, definitions);
  const ends = all.ends && arena.allocate(count * 4);
  if (ends) {
    heap.u8.copyWithin(ends, all.ends, all.ends + count * 4);
    kernel.dropNulls(ends, 4, nulls, count);
  }
  kernel.dropNulls(values, STORAGE_WIDTH[storageOf(type)], nulls, count);
  return {
    count,
    repetitions: 0,
    definitions,
    entries: { count: kernel.countEqual(definitions, count, 1), values, ends },
  };
}

interface Shreds {
  readonly repetitions: number[];
  readonly definitions: number[];
  readonly values: Value[];
}

type Shredder = (value: Value, repetition: number) => void;

/** Adds the shreds of the type's leaves to `all`. `above` is the definition level of a NULL here. */
function shredderOf(type: DataType, all: Shreds[], above: number, depth: number, isKey = false): Shredder {
  const defined = above + Number(!isKey);
  const firstLeaf = all.length;
  const mark = (repetition: number, definition: number): void => {
    for (const shreds of own) {
      shreds.repetitions.push(repetition);
      shreds.definitions.push(definition);
    }
  };
  const together =
    (parts: readonly Shredder[]): Shredder =>
    (value, repetition) => {
      for (let index = 0; index < parts.length; index++) parts[index]((value as Value[])[index], repetition);
    };
  const listOf =
    (item: Shredder): Shredder =>
    (value, repetition) => {
      const items = value as Value[];
      if (items.length === 0) mark(repetition, defined);
      for (let index = 0; index < items.length; index++) item(items[index], index === 0 ? repetition : depth + 1);
    };
  const inner = (part: DataType, key = false): Shredder => shredderOf(part, all, defined + 1, depth + 1, key);
  let present: Shredder;
  if (type.kind === 'struct')
    present = together(type.fields.map((field) => shredderOf(field.type, all, defined, depth)));
  else if (type.kind === 'array') present = listOf(inner(type.element));
  else if (type.kind === 'map') present = listOf(together([inner(type.key, true), inner(type.value)]));
  else {
    all.push({ repetitions: [], definitions: [], values: [] });
    present = (value, repetition) => {
      mark(repetition, defined);
      own[0].values.push(value);
    };
  }
  const own = all.slice(firstLeaf);
  return (value, repetition) => (value === null ? mark(repetition, above) : present(value, repetition));
}

/** Each leaf is loaded when it is asked for, so that the arena can be released in between. */
export function* shred(
  arena: Arena,
  type: DataType,
  leaves: readonly WrittenLeaf[],
  batches: readonly Batch[],
  ordinal: number,
): Generator<LeafData> {
  const pieces = batches.map(({ rowCount, columns }) => ({ rowCount, vector: columns[ordinal] }));
  if (leaves[0].path.length === 1) {
    yield flatData(arena, type, pieces);
    return;
  }
  const all: Shreds[] = [];
  const add = shredderOf(type, all, 0, 0);
  for (const { rowCount, vector } of pieces) {
    const read = vectorReader(vector, type);
    for (let row = 0; row < rowCount; row++) add(read(row), 0);
  }
  for (const [index, { repetitions, definitions, values }] of all.entries()) {
    const leaf = leaves[index];
    yield {
      count: definitions.length,
      repetitions: leaf.depth > 0 ? arena.copyIn(new Int32Array(repetitions)) : 0,
      definitions: arena.copyIn(new Int32Array(definitions)),
      entries: loadPieces(arena, leaf.type, [{ rowCount: values.length, vector: vectorOf(leaf.type, values) }]),
    };
  }
}
