import { type Code, signed, unsigned, type WasmType } from './encoding.js';

/** A plain number takes the type of the expression that it is combined with. */
export type Operand = Expr | number | bigint;

/** Opcodes for i32, i64 and f64. */
type Opcodes = readonly [i32: number | undefined, i64: number | undefined, f64?: number];
const COLUMN: Partial<Record<WasmType, number>> = { i32: 0, i64: 1, f64: 2 };

/**
 * A typed WebAssembly expression with no side effect. It is computed again wherever it is used, so give
 * anything costly, or anything that a later store would change, to `FunctionBuilder.let`.
 * Comparisons give an i32 of 0 or 1. Integer operations are signed unless their name ends in U.
 */
export class Expr {
  constructor(
    readonly type: WasmType,
    readonly code: Code,
    /** Set for an integer constant. */
    readonly known?: bigint,
  ) {}

  private opcode(opcodes: Opcodes): number {
    const opcode = opcodes[COLUMN[this.type] ?? -1];
    if (opcode === undefined) throw new TypeError(`No such operation on ${this.type}`);
    return opcode;
  }

  private binary(other: Operand, opcodes: Opcodes, identity?: bigint, type = this.type): Expr {
    const right = operand(this.type, other);
    if (identity !== undefined && right.known === identity) return this;
    return new Expr(type, [this.code, right.code, this.opcode(opcodes)]);
  }

  private test(other: Operand, opcodes: Opcodes): Expr {
    return this.binary(other, opcodes, undefined, 'i32');
  }

  /** Any instruction that takes this value alone. */
  unary(type: WasmType, ...opcode: Code[]): Expr {
    return new Expr(type, [this.code, opcode]);
  }

  add(other: Operand): Expr {
    return this.known === 0n ? operand(this.type, other) : this.binary(other, [0x6a, 0x7c, 0xa0], 0n);
  }
  sub(other: Operand): Expr {
    return this.binary(other, [0x6b, 0x7d, 0xa1], 0n);
  }
  mul(other: Operand): Expr {
    return this.binary(other, [0x6c, 0x7e, 0xa2], 1n);
  }
  div(other: Operand): Expr {
    return this.binary(other, [0x6d, 0x7f, 0xa3], 1n);
  }
  divU(other: Operand): Expr {
    return this.binary(other, [0x6e, 0x80], 1n);
  }
  rem(other: Operand): Expr {
    return this.binary(other, [0x6f, 0x81]);
  }
  remU(other: Operand): Expr {
    return this.binary(other, [0x70, 0x82]);
  }
  and(other: Operand): Expr {
    return this.binary(other, [0x71, 0x83], -1n);
  }
  or(other: Operand): Expr {
    return this.known === 0n ? operand(this.type, other) : this.binary(other, [0x72, 0x84], 0n);
  }
  xor(other: Operand): Expr {
    return this.binary(other, [0x73, 0x85], 0n);
  }
  shl(bits: Operand): Expr {
    return this.binary(bits, [0x74, 0x86], 0n);
  }
  shr(bits: Operand): Expr {
    return this.binary(bits, [0x75, 0x87], 0n);
  }
  shrU(bits: Operand): Expr {
    return this.binary(bits, [0x76, 0x88], 0n);
  }
  eq(other: Operand): Expr {
    return this.test(other, [0x46, 0x51, 0x61]);
  }
  ne(other: Operand): Expr {
    return this.test(other, [0x47, 0x52, 0x62]);
  }
  lt(other: Operand): Expr {
    return this.test(other, [0x48, 0x53, 0x63]);
  }
  ltU(other: Operand): Expr {
    return this.test(other, [0x49, 0x54]);
  }
  gt(other: Operand): Expr {
    return this.test(other, [0x4a, 0x55, 0x64]);
  }
  gtU(other: Operand): Expr {
    return this.test(other, [0x4b, 0x56]);
  }
  le(other: Operand): Expr {
    return this.test(other, [0x4c, 0x57, 0x65]);
  }
  leU(other: Operand): Expr {
    return this.test(other, [0x4d, 0x58]);
  }
  ge(other: Operand): Expr {
    return this.test(other, [0x4e, 0x59, 0x66]);
  }
  geU(other: Operand): Expr {
    return this.test(other, [0x4f, 0x5a]);
  }
  /** Whether it is zero. */
  not(): Expr {
    return this.known === undefined ? this.unary('i32', this.opcode([0x45, 0x50])) : i32(Number(this.known === 0n));
  }
  trailingZeros(): Expr {
    return this.unary(this.type, this.opcode([0x68, 0x7a]));
  }
  leadingZeros(): Expr {
    return this.unary(this.type, this.opcode([0x67, 0x79]));
  }
  isNaN(): Expr {
    return this.ne(this);
  }
  abs(): Expr {
    return this.type === 'f64' ? this.unary('f64', 0x99) : select(this.lt(0), this.neg(), this);
  }
  neg(): Expr {
    return this.type === 'f64' ? this.unary('f64', 0x9a) : operand(this.type, 0).sub(this);
  }
  ceil(): Expr {
    return this.unary('f64', 0x9b);
  }
  floor(): Expr {
    return this.unary('f64', 0x9c);
  }
  /** A tie goes to the even number. */
  nearest(): Expr {
    return this.unary('f64', 0x9e);
  }
  sqrt(): Expr {
    return this.unary('f64', 0x9f);
  }
  min(other: Operand): Expr {
    return select(this.lt(other), this, other);
  }
  max(other: Operand): Expr {
    return select(this.gt(other), this, other);
  }

  /** The low half of an i64. */
  toI32(): Expr {
    return this.type === 'i32' ? this : this.unary('i32', 0xa7);
  }
  /** Extends an i32's sign, or truncates an f64, saturating. */
  toI64(): Expr {
    if (this.type === 'i64') return this;
    return this.type === 'i32' ? this.unary('i64', 0xac) : this.unary('i64', 0xfc, 6);
  }
  toU64(): Expr {
    return this.type === 'i64' ? this : this.unary('i64', 0xad);
  }
  toF64(): Expr {
    if (this.type === 'f64') return this;
    return this.unary('f64', this.type === 'f32' ? 0xbb : this.opcode([0xb7, 0xb9]));
  }
  toF32(): Expr {
    return this.unary('f32', this.opcode([0xb2, 0xb4, 0xb6]));
  }
  /** An f64's bits. */
  bits(): Expr {
    return this.unary('i64', 0xbd);
  }
  /** The f64 with an i64's bits. */
  fromBits(): Expr {
    return this.unary('f64', 0xbf);
  }
}

/** Most constants are small, and are made once. */
const SHARED_CONSTANTS = 256;

function integers(type: WasmType, bits: number, opcode: number): (value: number | bigint) => Expr {
  const shared: Expr[] = [];
  const make = (value: number | bigint): Expr => {
    const known = BigInt.asIntN(bits, BigInt(value));
    return new Expr(type, [opcode, signed(known)], known);
  };
  return (value) => {
    if (value < 0 || value >= SHARED_CONSTANTS) return make(value);
    shared[Number(value)] ??= make(value);
    return shared[Number(value)];
  };
}

export const i32 = integers('i32', 32, 0x41);
export const i64 = integers('i64', 64, 0x42);

export const f64 = (value: number): Expr => new Expr('f64', [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]]);

export function operand(type: WasmType, value: Operand): Expr {
  if (typeof value !== 'object') return type === 'i32' ? i32(value) : type === 'i64' ? i64(value) : f64(Number(value));
  if (value.type !== type) throw new TypeError(`Expected ${type}, not ${value.type}`);
  return value;
}

/** Chooses without a branch; both sides are computed. One of them must be an `Expr`. */
export function select(condition: Expr, ifTrue: Operand, ifFalse: Operand): Expr {
  const { type } = (typeof ifTrue === 'object' ? ifTrue : ifFalse) as Expr;
  if (condition.known !== undefined) return operand(type, condition.known ? ifTrue : ifFalse);
  return new Expr(type, [
    operand(type, ifTrue).code,
    operand(type, ifFalse).code,
    operand('i32', condition).code,
    0x1b,
  ]);
}

/** Whether every condition, each 0 or 1, holds. All are computed. */
export const allOf = (conditions: readonly Expr[]): Expr =>
  conditions.length === 0 ? i32(1) : conditions.reduce((left, right) => left.and(right));

export const anyOf = (conditions: readonly Expr[]): Expr => conditions.reduce((left, right) => left.or(right), i32(0));

/** An i32 constant whose value is given after the code that uses it was written. */
export class LateConstant extends Expr {
  constructor() {
    super('i32', [0x41]);
  }

  resolve(value: number): void {
    (this.code as Code[])[1] = signed(BigInt(value));
  }
}

/** What is in memory, and so the type that loading it gives. `64` marks a narrow integer loaded as an i64. */
const ACCESSES = {
  u8: ['i32', 0x2d, 0x3a],
  u16: ['i32', 0x2f, 0x3b],
  i32: ['i32', 0x28, 0x36],
  u8to64: ['i64', 0x31, 0x3c],
  u16to64: ['i64', 0x33, 0x3d],
  u32to64: ['i64', 0x35, 0x3e],
  i32to64: ['i64', 0x34, 0x3e],
  i64: ['i64', 0x29, 0x37],
  f32: ['f32', 0x2a, 0x38],
  f64: ['f64', 0x2b, 0x39],
  v128: ['v128', [0xfd, 0], [0xfd, 11]],
} as const;
export type Access = keyof typeof ACCESSES;

/** A place in memory. Reading it loads; `FunctionBuilder.set` stores. */
export class Place extends Expr {
  constructor(
    private readonly access: Access,
    private readonly address: Expr,
    readonly offset: number,
  ) {
    super(ACCESSES[access][0], [operand('i32', address).code, ACCESSES[access][1], 0, unsigned(offset)]);
  }

  assignment(value: Expr): Code {
    return [this.address.code, value.code, ACCESSES[this.access][2], 0, unsigned(this.offset)];
  }
}

export const at = (access: Access, address: Expr, offset = 0): Place => new Place(access, address, offset);

export class Local extends Expr {
  constructor(
    type: WasmType,
    private readonly index: number,
  ) {
    super(type, [0x20, unsigned(index)]);
  }

  assignment(value: Expr): Code {
    return [value.code, 0x21, unsigned(this.index)];
  }
}

export type Variable = Local | Place;
