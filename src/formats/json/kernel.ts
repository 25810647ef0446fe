/** The kernel in `kernels/json`, which explains these numbers and functions. */
import type { Arena } from '../../core/memory/heap.js';
import { KERNEL } from './kernel.generated.js';

export const Kind = { Null: 1, Boolean: 2, Integer: 4, Huge: 8, Float: 16, Text: 32, Object: 64, Array: 128 } as const;
export const NUMBERS: number = Kind.Integer | Kind.Huge | Kind.Float;
export const Allow = {
  Comments: 1,
  UnquotedKeys: 2,
  SingleQuotes: 4,
  LeadingZeros: 8,
  AnyEscape: 16,
  ControlCharacters: 32,
  NonNumbers: 64,
  LineBreaks: 128,
} as const;
export const Fault = {
  Value: 1,
  Key: 2,
  Colon: 3,
  CommaOrBrace: 4,
  CommaOrBracket: 5,
  OpenString: 6,
  Escape: 7,
  Number: 8,
  Depth: 9,
  Mismatch: 10,
  NewKey: 11,
  NoRoom: 12,
} as const;
export const Reading = {
  Skip: 0,
  Text: 1,
  Boolean: 2,
  Integer: 3,
  Double: 4,
  Other: 5,
  Struct: 6,
  Array: 7,
  Map: 8,
} as const;
export const Policy = { Stop: 0, Drop: 1, Keep: 2 } as const;
export const Outcome = { Full: 0, Done: 1, NeedsText: 2, Failed: 3 } as const;
export const Work = { Check: 0, Survey: 1, Fields: 2, Whole: 3 } as const;
export const OUTSIDE_ARRAY = 0;
/** What a pool needs before its first node, and for each node apart from its key. */
export const POOL_BYTES = { fixed: 1 << 15, perNode: 128 } as const;

interface Word {
  readonly value: number;
}

export interface Kernel {
  readonly cursor: Word;
  readonly framing: Word;
  readonly rows: Word;
  readonly badLines: Word;
  readonly outerArrays: Word;
  readonly fault: Word;
  readonly faultAt: Word;
  readonly faultNode: Word;
  allow(flags: number): void;
  setOutput(start: number, end: number): void;
  setPowers(address: number): void;
  setPool(start: number, end: number): void;
  newNode(keyLength: 0): number;
  addChild(parent: number, key: number, length: number): number;
  setReading(node: number, reading: number, kinds: number, width: number, bits: number, isFloating: boolean): void;
  setItems(node: number, items: number): void;
  setComplete(node: number): void;
  setColumn(node: number, values: number, ends: number, nulls: number): void;
  describe(node: number, to: number): void;
  setSurvey(noticedKinds: number, mostFields: number): void;
  setWork(work: number, root: number, corruptColumn: number, onSyntax: number, onMismatch: number): void;
  setFraming(framing: number, unwrapsArrays: boolean): void;
  takeRecords(start: number, end: number, isLast: boolean, mayStayOpen: boolean, capacity: number): number;
}

/** Neither may allocate in the heap. */
export interface Host {
  convert?(node: number, kind: number, start: number, end: number, to: number): boolean;
  notice?(node: number, kind: number, start: number, end: number): void;
}

const MAX_POWER = 64;

function powersOfTen(): Buffer {
  const table = Buffer.alloc((2 * MAX_POWER + 1) * 16);
  for (let power = -MAX_POWER; power <= MAX_POWER; power++) {
    const scaled = power < 0 ? (1n << 320n) / 10n ** BigInt(-power) : (10n ** BigInt(power)) << 64n;
    const at = table.writeBigUInt64LE(scaled >> BigInt(scaled.toString(2).length - 64), (power + MAX_POWER) * 16);
    table.writeDoubleLE(Number(`1e${power}`), at);
  }
  return table;
}

let shared: { module: WebAssembly.Module; powers: Buffer } | undefined;

/** An instance of its own for each reader, since it keeps its place in the text between calls. */
export function newKernel(arena: Arena, poolBytes: number, { convert = () => false, notice = () => {} }: Host): Kernel {
  shared ??= { module: new WebAssembly.Module(Buffer.from(KERNEL, 'base64')), powers: powersOfTen() };
  const imports = { env: { memory: arena.heap.memory }, host: { convert, notice } };
  const exports: object = new WebAssembly.Instance(shared.module, imports).exports;
  const kernel = exports as Kernel;
  const pool = arena.allocate(poolBytes);
  kernel.setPool(pool, pool + poolBytes);
  kernel.setPowers(arena.copyIn(shared.powers));
  return kernel;
}
