/** The arrays in a message's body. Only the buffers of the wanted columns are read. */
import type { Arena } from '../../../core/memory/heap.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import { type Codec, decompressor } from '../../codecs/decompress.js';
import type { ByteSource } from '../../format.js';
import { readRange } from '../../places/open.js';
import { type ArrowData, type ArrowType, TypeId } from '../layout.js';
import type { BatchMessage } from './messages.js';

const MISMATCH = 'a record batch does not match the schema';
const NOT_COMPRESSED = -1;

/** Where an array is in its message. */
export interface ArrayPlace {
  readonly type: ArrowType;
  readonly length: number;
  readonly nullCount: number;
  /** Its own buffers start here, and are followed by its children's. */
  readonly firstBuffer: number;
  readonly ownBuffers: number;
  readonly endBuffer: number;
  readonly children: readonly ArrayPlace[];
}

const WITH_OFFSETS: readonly number[] = [
  TypeId.Binary,
  TypeId.Utf8,
  TypeId.LargeBinary,
  TypeId.LargeUtf8,
  TypeId.ListView,
  TypeId.LargeListView,
];
const LISTS: readonly number[] = [TypeId.List, TypeId.LargeList, TypeId.Map];
const VIEWS: readonly number[] = [TypeId.BinaryView, TypeId.Utf8View];

function bufferCount({ typeId, mode = 0 }: ArrowType, isOld: boolean): number {
  if (typeId === TypeId.Null || typeId === TypeId.RunEndEncoded) return 0;
  if (typeId === TypeId.Union) return 1 + mode + Number(isOld);
  if (typeId === TypeId.Struct || typeId === TypeId.FixedSizeList) return 1;
  return WITH_OFFSETS.includes(typeId) ? 3 : 2;
}

export function placeArrays(types: readonly ArrowType[], message: BatchMessage): ArrayPlace[] {
  let [node, buffer, view] = [0, 0, 0];
  const place = (type: ArrowType): ArrayPlace => {
    const variadic = VIEWS.includes(type.typeId) ? message.variadicCounts[view++] : 0;
    check(node < message.nodes.length && variadic >= 0, MISMATCH);
    const [length, nullCount] = message.nodes[node++];
    const firstBuffer = buffer;
    const ownBuffers = bufferCount(type, message.isOld) + variadic;
    buffer += ownBuffers;
    const children = type.children?.map((child) => place(child.type)) ?? [];
    return { type, length, nullCount, firstBuffer, ownBuffers, endBuffer: buffer, children };
  };
  const places = types.map(place);
  check(buffer <= message.buffers.length && places.every(({ length }) => length === message.rowCount), MISMATCH);
  return places;
}

export class BodyReader {
  private readonly valueTypes = new Map<number, ArrowType>();
  private readonly dictionaries = new Map<number, { data: readonly ArrowData[] }>();
  private readonly stored: Block;
  private readonly plain: Block;

  /** `wanted` are the types of the columns that will be read. */
  constructor(
    private readonly source: ByteSource,
    private readonly arena: Arena,
    wanted: readonly ArrowType[],
  ) {
    this.stored = new Block(arena);
    this.plain = new Block(arena);
    for (const type of wanted) this.findDictionaries(type);
  }

  async addDictionary(message: BatchMessage, id: number, isDelta: boolean): Promise<void> {
    const type = this.valueTypes.get(id);
    if (!type) return;
    const data = await this.read(message, placeArrays([type], message)[0]);
    this.dictionaries.set(id, { data: [...((isDelta && this.dictionaries.get(id)?.data) || []), data] });
  }

  async read({ buffers, bodyStart, codec }: BatchMessage, place: ArrayPlace): Promise<ArrowData> {
    const own = buffers.slice(place.firstBuffer, place.endBuffer);
    const filled = own.filter(([, length]) => length > 0);
    const start = filled.reduce((least, [offset]) => Math.min(least, offset), filled[0]?.[0] ?? 0);
    const end = filled.reduce((most, [offset, length]) => Math.max(most, offset + length), start);
    const bytes = await readRange(this.source, bodyStart + start, end - start);
    const parts: Uint8Array[] = [];
    for (const [offset, length] of own) {
      const part = length > 0 ? bytes.subarray(offset - start, offset - start + length) : bytes.subarray(0, 0);
      parts.push(codec && length > 0 ? this.expand(part, codec) : part);
    }
    return this.assemble(place, parts, place.firstBuffer);
  }

  private findDictionaries({ id, dictionary, children }: ArrowType): void {
    if (dictionary) {
      const known = this.valueTypes.get(id as number) ?? dictionary;
      const shapeOf = (type: ArrowType): string => JSON.stringify(type, (key, value) => (key === 'name' ? '' : value));
      check(shapeOf(known) === shapeOf(dictionary), 'columns of different types share a dictionary');
      this.valueTypes.set(id as number, dictionary);
      this.findDictionaries(dictionary);
    }
    for (const child of children ?? []) this.findDictionaries(child.type);
  }

  private expand(part: Buffer, codec: Codec): Uint8Array {
    const size = part.length >= 8 ? Number(part.readBigInt64LE(0)) : Number.NaN;
    const content = part.subarray(8);
    if (size === NOT_COMPRESSED) return content;
    check(size >= 0 && size < 2 ** 30, 'a compressed buffer has an impossible length');
    if (size === 0) return new Uint8Array(0);
    const { heap } = this.arena;
    const decompress = decompressor(codec, heap);
    const [stored, plain] = [this.stored.reserve(content.length), this.plain.reserve(size)];
    heap.u8.set(content, stored);
    decompress(stored, content.length, plain, size);
    return new Uint8Array(heap.u8.subarray(plain, plain + size));
  }

  private assemble(place: ArrayPlace, parts: readonly Uint8Array[], skipped: number): ArrowData {
    const { type, length, nullCount, firstBuffer, ownBuffers } = place;
    const [validity, ...rest] = parts.slice(firstBuffer - skipped, firstBuffer - skipped + ownBuffers);
    check(nullCount === 0 || !validity || validity.length > 0, 'a column with NULLs does not say where they are');
    const hasOffsets = WITH_OFFSETS.includes(type.typeId) || LISTS.includes(type.typeId);
    return {
      type,
      length,
      offset: 0,
      nullBitmap: nullCount > 0 ? validity : undefined,
      valueOffsets: hasOffsets ? rest[0] : undefined,
      values: rest[Number(hasOffsets)],
      variadicBuffers: rest.slice(1),
      children: place.children.map((child) => this.assemble(child, parts, skipped)),
      dictionary: type.dictionary && this.dictionaries.get(type.id as number),
    };
  }
}
