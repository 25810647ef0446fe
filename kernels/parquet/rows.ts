// From a page's values, which leave out NULLs, to a batch's rows. `bitmap` and `ranks` come from `decodePresence`.

/** For each four bits of presence: a shuffle that moves packed words to their rows' lanes, and 0 to the others. */
const SPREADS = memory.data(16 * 16, 16);
/** For each eight bits of presence: the rows' NULL flags. */
const NULL_FLAGS = memory.data(256 * 8, 16);

for (let bits: usize = 0; bits < 16; bits++) {
  for (let lane: usize = 0; lane < 4; lane++) {
    const word = popcnt(bits & ((1 << lane) - 1));
    store<u32>(SPREADS + bits * 16 + lane * 4, (bits >> lane) & 1 ? word * 0x04040404 + 0x03020100 : 0x80808080);
  }
}
for (let index: usize = 0; index < 256 * 8; index++) store<u8>(NULL_FLAGS + index, ~((index >> 3) >> (index & 7)) & 1);

/** The number of values before a row. */
export function rankOf(bitmap: usize, ranks: usize, row: usize): usize {
  const offset = (row >> 5) << 2;
  return load<usize>(ranks + offset) + popcnt(load<usize>(bitmap + offset) & ((1 << (row & 31)) - 1));
}

/** For each of `rows`, less `bias`: the number of values before it, and its NULL flag. True if any is NULL. */
export function rankRows(
  bitmap: usize,
  ranks: usize,
  rows: usize,
  bias: usize,
  count: usize,
  positions: usize,
  nulls: usize,
): bool {
  let any: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const row = load<usize>(rows + (index << 2)) - bias;
    const isNull = ~(load<usize>(bitmap + ((row >> 5) << 2)) >> (row & 31)) & 1;
    store<usize>(positions + (index << 2), inline.always(rankOf(bitmap, ranks, row)));
    store<u8>(nulls + index, isNull);
    any |= isNull;
  }
  return any !== 0;
}

/** Gives each of `count` rows from `from` on its word of `packed`, or 0 and a NULL flag. */
export function spreadWords(packed: usize, bitmap: usize, from: usize, count: usize, words: usize, nulls: usize): void {
  const shift = from & 7;
  let presence = bitmap + (from >> 3);
  let input = packed;
  let output = words;
  for (let flags = nulls; flags < nulls + count; flags += 8) {
    const bits = (usize(load<u16>(presence++)) >> shift) & 255;
    const low = (bits & 15) << 4;
    store<u64>(flags, load<u64>(bits << 3, NULL_FLAGS));
    v128.store(output, i8x16.swizzle(v128.load(input), v128.load(low, SPREADS)));
    v128.store(output, i8x16.swizzle(v128.load(input + (popcnt(low) << 2)), v128.load(bits & 240, SPREADS)), 16);
    input += popcnt(bits) << 2;
    output += 32;
  }
}

/** Writes `first`, `first + step`, and so on. */
export function fillSequence(first: u32, step: u32, count: usize, words: usize): void {
  const stride = i32x4.splat(step << 2);
  let lanes = i32x4.add(i32x4.splat(first), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(step)));
  for (let output = words; output < words + (count << 2); output += 16) {
    v128.store(output, lanes);
    lanes = i32x4.add(lanes, stride);
  }
}

function entryAt<T>(table: usize, code: usize): T {
  return load<T>(table + (code << alignof<T>()));
}

function gatherAs<T>(table: usize, codes: usize, count: usize, values: usize): void {
  const end = codes + (count << 2);
  let input = codes;
  let output = values;
  for (const bulkEnd = codes + ((count & ~7) << 2); input < bulkEnd; input += 32) {
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input))));
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 4))), sizeof<T>());
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 8))), sizeof<T>() * 2);
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 12))), sizeof<T>() * 3);
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 16))), sizeof<T>() * 4);
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 20))), sizeof<T>() * 5);
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 24))), sizeof<T>() * 6);
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input, 28))), sizeof<T>() * 7);
    output += sizeof<T>() * 8;
  }
  for (; input < end; input += 4) {
    store<T>(output, inline.always(entryAt<T>(table, load<usize>(input))));
    output += sizeof<T>();
  }
}

/** Looks up entries of 4, 8 or 16 bytes. */
export function gather(table: usize, width: usize, codes: usize, count: usize, values: usize): void {
  if (width === 4) gatherAs<u32>(table, codes, count, values);
  else if (width === 8) gatherAs<u64>(table, codes, count, values);
  else gatherAs<v128>(table, codes, count, values);
}

/** The same for a table of at most four words, which fits a register. */
export function gatherFromFour(table: usize, codes: usize, count: usize, values: usize): void {
  const entries = v128.load(table);
  const scale = i32x4.splat(0x04040404);
  const bytes = i32x4.splat(0x03020100);
  for (let offset: usize = 0; offset < count << 2; offset += 16) {
    v128.store(values + offset, i8x16.swizzle(entries, i32x4.add(i32x4.mul(v128.load(codes + offset), scale), bytes)));
  }
}

export function subtractWords(words: usize, count: usize, bias: u32, differences: usize): void {
  const biases = i32x4.splat(bias);
  for (let offset: usize = 0; offset < count << 2; offset += 16) {
    v128.store(differences + offset, i32x4.sub(v128.load(words + offset), biases));
  }
}
