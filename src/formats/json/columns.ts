/** Tells the kernel what to make of each key: builds its tree of nodes, and converts what it hands back. */
import { notImplemented, quoteName } from '../../core/errors.js';
import type { Arena } from '../../core/memory/heap.js';
import type { HeapColumn } from '../../core/memory/heap-batch.js';
import {
  type DataType,
  type Field,
  isFloating,
  STORAGE_WIDTH,
  type Storage,
  storageOf,
  typeName,
} from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { type Kernel, Kind, NUMBERS, newKernel, POOL_BYTES, Reading } from './kernel.js';
import { type ScalarParser, scalarParser } from './scalars.js';
import type { TimeSettings } from './settings.js';
import { blankShape, harmlessKinds, type Shape } from './shapes.js';

const INTEGER_BITS: Partial<Record<DataType['kind'], number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

/** How the kernel reads a type, and from which kinds of value. */
function readingOf(type: DataType): readonly [reading: number, kinds: number] {
  if (INTEGER_BITS[type.kind]) return [Reading.Integer, Kind.Integer];
  switch (type.kind) {
    case 'string':
      return [Reading.Text, ~0];
    case 'boolean':
      return [Reading.Boolean, Kind.Boolean];
    case 'double':
      return [Reading.Double, NUMBERS | Kind.Text];
    case 'float':
    case 'decimal':
      return [Reading.Other, NUMBERS | Kind.Text];
    case 'timestamp':
      return [Reading.Other, Kind.Integer | Kind.Text];
    case 'struct':
      return [Reading.Struct, Kind.Object];
    case 'array':
      return [Reading.Array, Kind.Array];
    case 'map':
      if (type.key.kind !== 'string')
        throw notImplemented(`Reading JSON as ${typeName(type)}, whose keys are not strings,`);
      return [Reading.Map, Kind.Object];
    case 'interval':
      throw notImplemented('Reading JSON as a mixed INTERVAL');
    default:
      return [Reading.Other, Kind.Text];
  }
}

const nodeBytes = (name: string): number => POOL_BYTES.perNode + Buffer.byteLength(name);

function poolBytesOfType(type: DataType): number {
  if (type.kind === 'struct')
    return type.fields.reduce((sum, field) => sum + nodeBytes(field.name) + poolBytesOfType(field.type), 0);
  const inner = type.kind === 'array' ? type.element : type.kind === 'map' ? type.value : undefined;
  return inner ? POOL_BYTES.perNode + poolBytesOfType(inner) : 0;
}

function poolBytesOfShape(shape: Shape | undefined): number {
  if (!shape) return 0;
  const inner = poolBytesOfShape(shape.items) + poolBytesOfShape(shape.mapValues);
  return [...shape.fields].reduce((sum, [name, field]) => sum + nodeBytes(name) + poolBytesOfShape(field), inner);
}

function storeValue(memory: Buffer, to: number, storage: Storage, value: Value): void {
  if (storage === 'i32') memory.writeInt32LE(value as number, to);
  else if (storage === 'f32') memory.writeFloatLE(value as number, to);
  else if (storage === 'f64') memory.writeDoubleLE(value as number, to);
  else if (value instanceof Uint8Array) memory.set(value, memory.writeInt32LE(value.length, to));
  else {
    memory.writeBigInt64LE(BigInt.asIntN(64, value as bigint), to);
    if (storage === 'i128') memory.writeBigInt64LE((value as bigint) >> 64n, to + 8);
  }
}

interface Place {
  readonly path: string;
  readonly type: DataType;
  parse?: ScalarParser;
}

export class Columns {
  readonly kernel: Kernel;
  readonly root: number;
  private readonly places = new Map<number, Place>();
  /** The NULL flags of every column, one after another. */
  private readonly flags: number;
  private flagBytes = 0;

  /** `fields` are all that will be added. */
  constructor(
    private readonly arena: Arena,
    private readonly settings: TimeSettings,
    private readonly capacity: number,
    fields: readonly Field[],
    sample: Shape | undefined,
  ) {
    const poolBytes =
      POOL_BYTES.fixed + POOL_BYTES.perNode + poolBytesOfType({ kind: 'struct', fields }) + poolBytesOfShape(sample);
    this.kernel = newKernel(arena, poolBytes, { convert: (...value) => this.convert(...value) });
    this.root = this.kernel.newNode(0);
    this.flags = arena.allocate(fields.length * capacity);
  }

  /** With a `sample`, whatever would have changed the type stops the scan. */
  add({ name, type }: Field, sample?: Shape, key: string | Uint8Array = name): HeapColumn & { node: number } {
    const { arena, capacity } = this;
    const node = this.child(this.root, key);
    this.configure(node, quoteName(name), type, sample);
    const storage = storageOf(type);
    // Zeroed, so that a NULL is an empty string too.
    const values = arena.allocateZeroed(capacity * STORAGE_WIDTH[storage]);
    const ends = storage === 'bytes' ? arena.allocateZeroed(capacity * 4) : 0;
    const nulls = this.flags + this.flagBytes;
    this.flagBytes += capacity;
    this.kernel.setColumn(node, values, ends, nulls);
    return { node, values, ends, base: 0, nulls };
  }

  /** Makes any key that is neither among `fields` nor in the sample stop the scan. */
  closeObject(node: number, fields: readonly Field[], sample: Shape): void {
    const read = new Set(fields.map(({ name }) => name));
    for (const name of sample.fields.keys()) if (!read.has(name)) this.child(node, name);
    this.kernel.setComplete(node);
  }

  setAllNull(): void {
    this.arena.heap.u8.fill(1, this.flags, this.flags + this.flagBytes);
  }

  /** What a node that met the wrong value wanted. */
  wantedAt(node: number): string {
    const place = this.places.get(node);
    return place ? `a value of the type ${typeName(place.type)} for ${place.path}` : 'an object';
  }

  private child(parent: number, key: string | Uint8Array): number {
    const bytes = Buffer.from(key);
    const address = this.arena.copyIn(bytes);
    const node = this.kernel.addChild(parent, address, bytes.length);
    this.arena.free(address);
    return node;
  }

  private configure(node: number, path: string, type: DataType, sample: Shape | undefined): void {
    const { kernel } = this;
    const [reading, kinds] = readingOf(type);
    const storage = storageOf(type);
    const width = storage === 'bytes' ? 0 : STORAGE_WIDTH[storage];
    kernel.setReading(
      node,
      reading,
      sample ? kinds & harmlessKinds(sample) : kinds,
      width,
      INTEGER_BITS[type.kind] ?? 0,
      isFloating(type),
    );
    this.places.set(node, { path, type });
    if (type.kind === 'struct') {
      for (const field of type.fields)
        this.configure(
          this.child(node, field.name),
          `${path}.${quoteName(field.name)}`,
          field.type,
          sample?.fields.get(field.name),
        );
      if (sample) this.closeObject(node, type.fields, sample);
    } else if (type.kind === 'array' || type.kind === 'map') {
      const items = kernel.newNode(0);
      kernel.setItems(node, items);
      const itemSample = sample && ((type.kind === 'array' ? sample.items : sample.mapValues) ?? blankShape());
      this.configure(items, `an item of ${path}`, type.kind === 'array' ? type.element : type.value, itemSample);
    }
  }

  private convert(node: number, kind: number, start: number, end: number, to: number): boolean {
    const { u8 } = this.arena.heap;
    const place = this.places.get(node) as Place;
    place.parse ??= scalarParser(place.type, this.settings);
    const value = place.parse(u8.toString('utf8', start, end), kind);
    if (value !== undefined) storeValue(u8, to, storageOf(place.type), value);
    return value !== undefined;
  }
}
