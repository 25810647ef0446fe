// Tests of integers against a bitmap, four at a time and with no branch.

/** The low four bytes of four unsigned integers of 2, 4 or 8 bytes, from position `at` on. */
export function fourIntegers(values: usize, width: u32, at: u32): v128 {
  if (width === 2) return v128.load16x4_u(values + (at << 1));
  if (width === 4) return v128.load(values + (at << 2));
  return i32x4.shuffle(v128.load(values + (at << 3)), v128.load(values + (at << 3), 16), 0, 2, 4, 6);
}

/** Each lane is 0 unless its key, less `least`, has its bit set. Bit `beyond` is clear, and stands for all later ones. */
export function lookUp(keys: v128, least: v128, beyond: v128, bitmap: v128): v128 {
  const offsets = i32x4.min_u(i32x4.sub(keys, least), beyond);
  const places = i32x4.add(i32x4.shr_u(offsets, 3), bitmap);
  let bytes = v128.load32_zero(i32x4.extract_lane(places, 0));
  bytes = v128.load8_lane(i32x4.extract_lane(places, 1), bytes, 4);
  bytes = v128.load8_lane(i32x4.extract_lane(places, 2), bytes, 8);
  bytes = v128.load8_lane(i32x4.extract_lane(places, 3), bytes, 12);
  const powers = i8x16(0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 64, -128);
  return v128.and(bytes, i8x16.swizzle(powers, v128.or(v128.and(offsets, i32x4.splat(7)), i32x4.splat(8))));
}

/** Of four results of `lookUp`, a byte for each key: all ones if it was not found. */
export function missing(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.eq(i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d)), i8x16.splat(0));
}
