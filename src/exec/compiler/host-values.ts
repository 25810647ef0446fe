/** Passing values between compiled code and JavaScript. */
import { writeUtf8 } from '../../core/batch.js';
import { decodeBytes, encodeBytes } from '../../core/nested-codec.js';
import { type DataType, storageOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { type Datum, factsOfType, isBytes, pin } from '../../functions/compiled/datum.js';
import type { EvaluationContext } from '../../functions/definition.js';
import { at } from '../../wasm/expr.js';
import { CELLS } from './cell.js';
import type { Program } from './program.js';
import { type Location, loadValue, plainFormat, storeValue } from './value-format.js';

/** A slot has 16 bytes for the value, or for its address and length, and then a byte that says NULL. */
const NULL_OFFSET = 16;
const SLOT_BYTES = 24;

const slotLocation = (type: DataType, offset: number): Location => ({
  format: plainFormat(type),
  address: CELLS,
  offset,
});

/** Writes code that hands a value over, and gives the function by which JavaScript then reads it. */
export function exportValue(program: Program, datum: Datum): () => Value {
  const { fn, heap } = program;
  const offset = program.reserve(SLOT_BYTES);
  if (datum.length) {
    fn.set(at('i32', CELLS, offset), datum.value);
    fn.set(at('i32', CELLS, offset + 4), datum.length);
  } else storeValue(program, datum, slotLocation(datum.type, offset));
  const read = slotReader(program, datum.type);
  if (!datum.isNull) return () => read(program.base + offset);
  fn.set(at('u8', CELLS, offset + NULL_OFFSET), datum.isNull);
  return () => (heap.u8[program.base + offset + NULL_OFFSET] ? null : read(program.base + offset));
}

function slotReader({ heap }: Program, type: DataType): (address: number) => Value {
  if (type.kind === 'boolean') return (address) => heap.i32[address >> 2] !== 0;
  switch (storageOf(type)) {
    case 'i32':
      return (address) => heap.i32[address >> 2];
    case 'i64':
      return (address) => heap.i64[address >> 3];
    case 'i128':
      return (address) => (heap.i64[(address >> 3) + 1] << 64n) | BigInt.asUintN(64, heap.i64[address >> 3]);
    case 'f32':
      return (address) => heap.f32[address >> 2];
    case 'f64':
      return (address) => heap.f64[address >> 3];
    case 'bytes':
      return (address) => {
        const start = heap.i32[address >> 2];
        return decodeBytes(type, heap.u8, start, start + heap.i32[(address >> 2) + 1]);
      };
  }
}

export interface ImportedValue {
  /** For JavaScript to call. */
  readonly put: (value: Value) => void;
  /** The value last put. */
  readonly datum: Datum;
}

export function importValue(program: Program, type: DataType): ImportedValue {
  const offset = program.reserve(SLOT_BYTES);
  const isNull = at('u8', CELLS, offset + NULL_OFFSET);
  const write = slotWriter(program, type);
  const put = (value: Value): void => {
    program.heap.u8[program.base + offset + NULL_OFFSET] = value === null ? 1 : 0;
    if (value !== null) write(program.base + offset, value);
  };
  const datum = isBytes(type)
    ? { type, isNull, value: at('i32', CELLS, offset), length: at('i32', CELLS, offset + 4) }
    : loadValue(program, factsOfType(type, true), slotLocation(type, offset), isNull);
  return { put, datum };
}

function slotWriter(program: Program, type: DataType): (address: number, value: Value) => void {
  const { heap } = program;
  switch (storageOf(type)) {
    case 'i32':
      return (address, value) => {
        heap.i32[address >> 2] = value as number;
      };
    case 'i64':
      return (address, value) => {
        heap.i64[address >> 3] = value as bigint;
      };
    case 'i128':
      return (address, value) => {
        heap.i64[address >> 3] = value as bigint;
        heap.i64[(address >> 3) + 1] = (value as bigint) >> 64n;
      };
    case 'f32':
      return (address, value) => {
        heap.f32[address >> 2] = value as number;
      };
    case 'f64':
      return (address, value) => {
        heap.f64[address >> 3] = value as number;
      };
    case 'bytes':
      return bytesWriter(program, type);
  }
}

function bytesWriter({ heap, rowScratch }: Program, type: DataType): (address: number, value: Value) => void {
  return (address, value) => {
    const content = typeof value === 'string' ? value : encodeBytes(type, value);
    const isText = typeof content === 'string';
    const most = !isText ? content.length : content.length < 1024 ? content.length * 3 : Buffer.byteLength(content);
    const start = rowScratch.allocate(most);
    if (!isText) heap.u8.set(content, start);
    heap.i32[address >> 2] = start;
    heap.i32[(address >> 2) + 1] = isText ? writeUtf8(heap.u8, start, content) : most;
  };
}

/** Hands several values over. The array that JavaScript gets is reused for the next row. */
export function exportValues(program: Program, datums: readonly Datum[]): () => Value[] {
  const readers = datums.map((datum) => exportValue(program, datum));
  const values: Value[] = readers.map(() => null);
  return () => {
    for (let index = 0; index < readers.length; index++) values[index] = readers[index]();
    return values;
  };
}

/** Gives what `make` made for the partition being computed, making it at its first use there. */
export function perPartition<Made>(program: Program, make: (context: EvaluationContext) => Made): () => Made {
  let context: EvaluationContext | undefined;
  let made: Made;
  return () => {
    if (context !== program.evaluation) {
      made = make(program.evaluation);
      context = program.evaluation;
    }
    return made;
  };
}

export type HostFunction = (context: EvaluationContext) => (values: Value[]) => Value;

/** Writes a call of a JavaScript function of values. */
export function callHost(program: Program, args: readonly Datum[], returns: DataType, make: HostFunction): Datum {
  const readArgs = exportValues(program, args);
  const { put, datum } = importValue(program, returns);
  const current = perPartition(program, make);
  program.fn.run(program.host('evaluate', () => put(current()(readArgs()))));
  return pin(program.fn, datum);
}
