/** Reads FlatBuffers, in which Arrow writes its metadata, trusting no offset. */
import { check } from '../../codecs/damage.js';

export const MALFORMED = 'its metadata is malformed';

/** Fields are asked for by their number in the schema. */
export class FlatTable {
  private readonly slots: number;
  private readonly slotBytes: number;

  private constructor(
    private readonly buffer: Buffer,
    private readonly at: number,
  ) {
    this.slots = at - this.integerAt(at, 4);
    this.slotBytes = this.integerAt(this.slots, 2);
  }

  static root(buffer: Buffer): FlatTable {
    check(buffer.length >= 8, MALFORMED);
    return new FlatTable(buffer, buffer.readInt32LE(0));
  }

  integer(field: number, bytes: number, fallback = 0): number {
    const at = this.locate(field);
    return at ? this.integerAt(at, bytes) : fallback;
  }

  table(field: number): FlatTable | undefined {
    const at = this.locate(field);
    return at ? new FlatTable(this.buffer, this.follow(at)) : undefined;
  }

  text(field: number): string {
    const { start, length } = this.vector(field, 1);
    return this.buffer.toString('utf8', start, start + length);
  }

  tables(field: number): FlatTable[] {
    const { start, length } = this.vector(field, 4);
    return Array.from({ length }, (_, index) => new FlatTable(this.buffer, this.follow(start + index * 4)));
  }

  /** A list of structs whose members each take 8 bytes with their padding. `widths` leave the padding out. */
  structs(field: number, widths: readonly number[]): number[][] {
    const size = widths.length * 8;
    const { start, length } = this.vector(field, size);
    return Array.from({ length }, (_, index) =>
      widths.map((bytes, member) => this.integerAt(start + index * size + member * 8, bytes)),
    );
  }

  private integerAt(at: number, bytes: number): number {
    check(at >= 0 && at + bytes <= this.buffer.length, MALFORMED);
    return bytes === 8 ? Number(this.buffer.readBigInt64LE(at)) : this.buffer.readIntLE(at, bytes);
  }

  /** 0 if the field is absent. */
  private locate(field: number): number {
    const slot = 4 + field * 2;
    const offset = slot < this.slotBytes ? this.integerAt(this.slots + slot, 2) & 0xffff : 0;
    return offset && this.at + offset;
  }

  private follow(at: number): number {
    return at + (this.integerAt(at, 4) >>> 0);
  }

  private vector(field: number, itemBytes: number): { start: number; length: number } {
    const at = this.locate(field);
    if (!at) return { start: 0, length: 0 };
    const start = this.follow(at) + 4;
    const length = this.integerAt(start - 4, 4);
    check(length >= 0 && start + length * itemBytes <= this.buffer.length, MALFORMED);
    return { start, length };
  }
}
