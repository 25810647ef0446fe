/**
 * Moves a hash table's slots to a larger, zeroed directory. A slot is 8 bytes: an entry's address, then the top
 * half of its hash, whose leading bits are its place.
 */
export function rehash(old: usize, oldSlots: u32, directory: usize, slots: u32): void {
  const shift = clz(slots) + 1;
  for (let address = old; address < old + (oldSlots << 3); address += 8) {
    const slot = load<u64>(address);
    if (slot === 0) continue;
    let place = u32(slot >> 32) >> shift;
    while (load<u64>(directory + (place << 3)) !== 0) place = (place + 1) & (slots - 1);
    store<u64>(directory + (place << 3), slot);
  }
}
