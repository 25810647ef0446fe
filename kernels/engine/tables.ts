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

/**
 * Brings into the processor's cache the slot, the entry and the first string key of each of some tags. No loop's reads
 * depend on each other. `stringOffset` is where an entry has that key's address, or -1.
 */
export function fetchGroups(tags: usize, count: u32, directory: usize, slots: u32, stringOffset: i32): u32 {
  const shift = clz(slots) + 1;
  const end = tags + (count << 2);
  let read: u32 = 0;
  for (let at = tags; at < end; at += 4) read ^= load<u32>(directory + ((load<u32>(at) >> shift) << 3));
  for (let at = tags; at < end; at += 4) {
    const tag = load<u32>(at);
    let place = tag >> shift;
    let slot = load<u64>(directory + (place << 3));
    while (slot !== 0 && u32(slot >> 32) !== tag) {
      place = (place + 1) & (slots - 1);
      slot = load<u64>(directory + (place << 3));
    }
    store<u32>(at, u32(slot));
  }
  for (let at = tags; at < end; at += 4) read ^= load<u32>(load<u32>(at)) ^ load<u32>(load<u32>(at), 28);
  if (stringOffset >= 0)
    for (let at = tags; at < end; at += 4) read ^= load<u8>(load<u32>(load<u32>(at) + stringOffset));
  // Reads that nothing uses would be optimised away.
  return read;
}
