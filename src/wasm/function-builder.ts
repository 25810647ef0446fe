import { type Code, sized, TYPE_CODES, unsigned, vector, type WasmType } from './encoding.js';
import { Expr, Local, type Operand, operand, type Variable } from './expr.js';

export interface Signature {
  readonly parameters: readonly WasmType[];
  readonly result?: WasmType;
}

/** A function that can be called. Its index is filled in when the module is assembled. */
export interface Callee extends Signature {
  readonly index: Code[];
}

/** Where a jump goes: past the end of a block, or back to the start of a loop. */
export interface Label {
  readonly depth: number;
}

/** Writes code at a place that was passed earlier. */
export type Gap = (write: () => void) => void;

const BLOCK = 0x02;
const LOOP = 0x03;
const IF = 0x04;
const ELSE = 0x05;
const END = 0x0b;
const NO_RESULT = 0x40;

/** Writes one function, statement by statement, with structured control flow. */
export class FunctionBuilder implements Callee {
  readonly index: Code[] = [];
  readonly args: readonly Local[];
  /** Writes code at the top of the function. */
  readonly atEntry: Gap;
  private readonly locals: WasmType[] = [];
  private readonly body: Code[] = [];
  private current = this.body;
  private depth = 0;

  constructor(
    readonly name: string,
    readonly parameters: readonly WasmType[],
    readonly result?: WasmType,
  ) {
    this.args = parameters.map((type, index) => new Local(type, index));
    this.atEntry = this.gap();
  }

  /** A new variable, which is zero when the function starts. */
  local(type: WasmType): Local {
    return new Local(type, this.parameters.length + this.locals.push(type) - 1);
  }

  /** A new variable that holds the value as it is now. */
  let(value: Expr): Local {
    const local = this.local(value.type);
    this.set(local, value);
    return local;
  }

  /** Like `let`, but a variable or a constant stands for itself. */
  once(value: Expr): Expr {
    return value instanceof Local || value.known !== undefined ? value : this.let(value);
  }

  set(variable: Variable, value: Operand): void {
    this.current.push(variable.assignment(operand(variable.type, value)));
  }

  increase(variable: Variable, step: Operand = 1): void {
    this.set(variable, variable.add(step));
  }

  /** Calls for the effect. */
  run(callee: Callee, ...args: Operand[]): void {
    this.current.push(callCode(callee, args), callee.result ? 0x1a : []);
  }

  /** Calls now, and gives the result. */
  call(callee: Callee, ...args: Operand[]): Local {
    return this.let(new Expr(callee.result as WasmType, callCode(callee, args)));
  }

  /** A missing or constant condition makes no branch, but then a side that cannot run is not written. */
  if(condition: Expr | undefined, ifTrue: () => void, ifFalse?: () => void): void {
    if (!condition || (condition.known !== undefined && condition.known !== 0n && !ifFalse)) {
      ifTrue();
      return;
    }
    this.current.push(operand('i32', condition).code);
    this.nest(IF, () => {
      ifTrue();
      if (!ifFalse) return;
      this.current.push(ELSE);
      ifFalse();
    });
  }

  block(body: (exit: Label) => void): void {
    this.nest(BLOCK, body);
  }

  /** Runs the body once, and again whenever it jumps to `again`. */
  loop(body: (again: Label) => void): void {
    this.nest(LOOP, body);
  }

  while(condition: Expr, body: (exit: Label) => void): void {
    this.block((exit) => {
      this.jumpIf(condition.not(), exit);
      this.loop((again) => {
        body(exit);
        this.jumpIf(condition, again);
      });
    });
  }

  /** Counts from `start` up to `end`, exclusive. */
  for(start: Operand, end: Operand, step: Operand, body: (position: Expr) => void): void {
    const position = this.let(operand('i32', start));
    this.while(position.lt(end), () => {
      body(position);
      this.increase(position, step);
    });
  }

  jump(label: Label): void {
    this.current.push(0x0c, unsigned(this.depth - label.depth));
  }

  jumpIf(condition: Expr, label: Label): void {
    if (condition.known === 0n) return;
    this.current.push(operand('i32', condition).code, 0x0d, unsigned(this.depth - label.depth));
  }

  return(value?: Operand): void {
    this.current.push(value === undefined ? [] : operand(this.result as WasmType, value).code, 0x0f);
  }

  unreachable(): void {
    this.current.push(0x00);
  }

  /** Leaves room here for code that depends on what is written later. */
  gap(): Gap {
    const code: Code[] = [];
    const { depth } = this;
    this.current.push(code);
    return (write) => {
      const resume = { current: this.current, depth: this.depth };
      this.current = code;
      this.depth = depth;
      write();
      this.current = resume.current;
      this.depth = resume.depth;
    };
  }

  encode(): Code {
    return sized([vector(this.locals.map((type) => [1, TYPE_CODES[type]])), this.body, END]);
  }

  private nest(opcode: number, body: (label: Label) => void): void {
    this.current.push(opcode, NO_RESULT);
    body({ depth: ++this.depth });
    this.depth--;
    this.current.push(END);
  }
}

function callCode({ parameters, index }: Callee, args: readonly Operand[]): Code {
  if (args.length !== parameters.length) throw new TypeError(`Expected ${parameters.length} arguments`);
  return [args.map((arg, position) => operand(parameters[position], arg).code), 0x10, index];
}
