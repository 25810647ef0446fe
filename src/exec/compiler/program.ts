import { Arena, type Heap } from '../../core/memory/heap.js';
import { zoneOf } from '../../core/time/zones.js';
import { BIGINT, type DataType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { Datum } from '../../functions/compiled/datum.js';
import { type Emitter, KERNEL_SIGNATURES, type KernelName, type MathName } from '../../functions/compiled/emitter.js';
import type { EvaluationContext } from '../../functions/definition.js';
import type { WasmType } from '../../wasm/encoding.js';
import type { Expr, Local, Operand, Place } from '../../wasm/expr.js';
import type { Callee, FunctionBuilder, Gap, Signature } from '../../wasm/function-builder.js';
import type { Imported, Lease } from '../../wasm/instances.js';
import { ModuleBuilder } from '../../wasm/module-builder.js';
import { engineKernel } from '../kernel.js';
import { taskMemory } from '../spill/budget.js';
import type { Stage, Task, TaskHost } from '../stage.js';
import type { ThreadResources } from '../thread.js';
import { CELLS, Cell, WideCell } from './cell.js';
import { constantDatum } from './constants.js';
import { Dictionaries } from './dictionaries.js';
import { Scratch } from './scratch.js';

/** A compiled function. JavaScript can run it once the program is linked. */
export interface Routine {
  readonly callee: Callee;
  run(first?: number, second?: number, third?: number): void;
}

/** The task that a program is running, and what its operators report. */
export interface RunningTask extends Task {
  readonly host: TaskHost;
  readonly scanReports: Map<number, unknown[]>;
  readonly decisions: Map<number, string>;
  readonly spilledBytes: Map<number, number>;
}

interface Frame {
  readonly fn: FunctionBuilder;
  readonly invariants: Map<number, Local>;
  rowStart: Gap;
  scratch?: Scratch;
}

const TICKS_PER_CHECKPOINT = 1 << 16;

/**
 * One stage compiled for one thread: a WebAssembly module with a function for each pipeline, and the state
 * behind it. Operators write code through it, and keep in closures the JavaScript that the code calls.
 */
export class Program implements Emitter {
  readonly heap: Heap;
  readonly dictionaries = new Dictionaries(this);
  base = 0;
  task!: RunningTask;
  /** Changes with the partition being computed. */
  evaluation: EvaluationContext;
  binary?: Uint8Array<ArrayBuffer>;
  private readonly module = new ModuleBuilder();
  private readonly fixedImports = new Map<string, Callee>();
  private readonly arenas: Arena[] = [];
  private readonly linkSteps: (() => void)[] = [];
  private readonly taskSteps: (() => void)[] = [];
  private readonly endSteps: (() => void)[] = [];
  private instance?: Lease;
  private frame!: Frame;
  private cellBytes = 0;
  private ticker?: { readonly count: Cell; readonly checkpoint: Callee };

  constructor(
    readonly thread: ThreadResources,
    readonly stage: Stage,
  ) {
    this.heap = thread.heap;
    this.evaluation = { ...stage.context, partition: 0 };
  }

  get fn(): FunctionBuilder {
    return this.frame.fn;
  }

  /** What one task's operators may hold. */
  get taskMemory(): number {
    return taskMemory(this.stage.settings);
  }

  /** An arena that is released with the program at the latest. */
  arena(): Arena {
    const arena = new Arena(this.heap);
    this.arenas.push(arena);
    return arena;
  }

  /** Zeroed room among the cells; gives its offset from `CELLS`. */
  reserve(bytes: number): number {
    const offset = this.cellBytes;
    this.cellBytes += (bytes + 7) & ~7;
    return offset;
  }

  cell(): Cell {
    return new Cell(this, this.reserve(4));
  }

  wideCell(): WideCell {
    return new WideCell(this, this.reserve(8));
  }

  /** A cell that does not change during a call of the current function, read once at its start. */
  invariant(cell: Place): Expr {
    const { fn, invariants } = this.frame;
    if (!invariants.has(cell.offset)) fn.atEntry(() => invariants.set(cell.offset, fn.let(cell)));
    return invariants.get(cell.offset) as Local;
  }

  /** Writes a function of i32 parameters. It may be called while another is being written. */
  define(label: string, parameterCount: 0 | 1 | 2 | 3, body: (...args: Local[]) => void): Routine {
    const fn = this.module.define(label, i32s(parameterCount + 1));
    this.within({ fn, invariants: new Map(), rowStart: fn.atEntry }, () => body(...fn.args.slice(1)));
    let exported: (...args: number[]) => void;
    this.onLink(() => {
      exported = (this.instance as Lease).exports[fn.name] as typeof exported;
    });
    return { callee: fn, run: (first = 0, second = 0, third = 0) => exported(this.base, first, second, third) };
  }

  /** Writes a call of a routine. */
  invoke(routine: Routine, ...args: Operand[]): void {
    this.fn.run(routine.callee, CELLS, ...args);
  }

  /** Lets compiled code call JavaScript, with an i32 for each parameter that the function declares. */
  host(label: string, target: (...args: number[]) => unknown, result?: WasmType): Callee {
    return this.module.import(label, { parameters: i32s(target.length), result }, target);
  }

  /** Like `FunctionBuilder.gap`, but it can be filled while another function is being written. */
  gap(): Gap {
    const { frame } = this;
    const fill = frame.fn.gap();
    return (write) => this.within(frame, () => fill(write));
  }

  /** Marks the top of a pipeline's loop, where the last row's scratch memory is taken back. */
  beginRow(): void {
    this.frame.rowStart = this.fn.gap();
  }

  /** For a loop that can run long within one batch: now and then, checks whether to stop. */
  tick(): void {
    this.ticker ??= { count: this.cell(), checkpoint: this.host('checkpoint', () => this.task.host.checkpoint()) };
    const { count, checkpoint } = this.ticker;
    this.fn.increase(count);
    this.fn.if(count.and(TICKS_PER_CHECKPOINT - 1).not(), () => this.fn.run(checkpoint));
  }

  get rowScratch(): Scratch {
    const { frame } = this;
    if (!frame.scratch) {
      const scratch = new Scratch(this);
      frame.rowStart(() => scratch.emitReset());
      frame.scratch = scratch;
    }
    return frame.scratch;
  }

  scratch(length: Expr): Expr {
    return this.rowScratch.emitAllocate(length);
  }

  constant(value: Value, type: DataType): Datum {
    return constantDatum(this, value, type);
  }

  zoneOffset(seconds: Expr): Expr {
    const zone = zoneOf(this.stage.context.timeZone);
    if (zone.fixed) return this.constant(BigInt(zone.offsetAt(0)), BIGINT).value;
    const offsetAt = this.host('zoneOffset', (high, low) => zone.offsetAt(high * 2 ** 16 + low), 'i32');
    const at = this.fn.once(seconds);
    return this.fn.call(offsetAt, at.shr(16).toI32(), at.and(0xffff).toI32()).toI64();
  }

  kernel(name: KernelName, ...args: Operand[]): Local {
    return this.fn.call(this.fixedImport(name, KERNEL_SIGNATURES[name], engineKernel(this.heap)[name]), ...args);
  }

  math(name: MathName, ...args: Expr[]): Local {
    return this.fn.call(
      this.fixedImport(name, { parameters: args.map(() => 'f64'), result: 'f64' }, Math[name]),
      ...args,
    );
  }

  /** Runs once the cells exist. */
  onLink(step: () => void): void {
    this.linkSteps.push(step);
  }

  onTaskStart(step: () => void): void {
    this.taskSteps.push(step);
  }

  /** Runs however the task ends. */
  onTaskEnd(step: () => void): void {
    this.endSteps.push(step);
  }

  link(): void {
    this.binary = this.module.assemble();
    this.instance = this.module.instantiate(this.binary, this.thread.instances);
    this.base = this.arena().allocateZeroed(this.cellBytes);
    for (const step of this.linkSteps) step();
  }

  startTask(task: RunningTask): void {
    this.task = task;
    this.evaluation = { ...this.stage.context, partition: task.units[0]?.partition ?? 0 };
    for (const step of this.taskSteps) step();
  }

  endTask(): void {
    for (const step of this.endSteps) step();
  }

  enterPartition(partition: number): void {
    if (partition !== this.evaluation.partition) this.evaluation = { ...this.stage.context, partition };
  }

  dispose(): void {
    this.endTask();
    this.instance?.release();
    this.instance = undefined;
    this.dictionaries.release();
    for (const arena of this.arenas) arena.release();
  }

  private fixedImport(name: KernelName | MathName, signature: Signature, target: Imported): Callee {
    const callee = this.fixedImports.get(name) ?? this.module.import(name, signature, target, true);
    this.fixedImports.set(name, callee);
    return callee;
  }

  private within(frame: Frame, write: () => void): void {
    const outer = this.frame;
    this.frame = frame;
    write();
    this.frame = outer;
  }
}

const i32s = (count: number): WasmType[] => Array(count).fill('i32');
