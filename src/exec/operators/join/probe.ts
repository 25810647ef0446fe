import { RiffleError } from '../../../core/errors.js';
import { alsoNullIf } from '../../../functions/compiled/datum.js';
import type { Expression } from '../../../logical/expression.js';
import { type Expr, i32, type Local } from '../../../wasm/expr.js';
import type { Label } from '../../../wasm/function-builder.js';
import { jumpUnless } from '../../compiler/expressions.js';
import type { Program } from '../../compiler/program.js';
import { COUNTLESS, type Row } from '../../compiler/row.js';
import type { Candidates, ProbeRow } from './join-index.js';
import type { JoinTable } from './join-table.js';

/** The ways of walking a join table's matches for the current probe row. */
export class Probe {
  private readonly candidates: Candidates;
  private readonly candidate: Local;
  private readonly row: Row;

  constructor(
    private readonly program: Program,
    private readonly table: JoinTable,
    probing: ProbeRow,
    private readonly condition: Expression | undefined,
  ) {
    this.row = probing.row;
    this.candidates = table.index.emitFind(probing);
    this.candidate = program.fn.let(this.candidates.first);
  }

  /** The probe row together with the build row at an address, all of whose values are NULL if `missing`. */
  joined(address: Expr, missing?: Expr): Row {
    const built = this.table.rowAt(address).map((datum) => alsoNullIf(datum, missing));
    return this.row.with(built, Math.min(COUNTLESS, Math.max(1, this.row.maxRows) * (built.maxRows + 1)));
  }

  /** Goes on from where the last walk stopped. */
  forEachMatch(body: (address: Expr, stop: Label) => void): void {
    const { program, candidates, candidate } = this;
    const { fn } = program;
    fn.block((stop) => {
      fn.jumpIf(candidate.not(), stop);
      fn.loop((again) => {
        const address = fn.let(candidate);
        fn.set(candidate, candidates.after(address));
        fn.block((mismatch) => {
          candidates.emitCompareKeys?.(address, mismatch);
          if (this.condition) jumpUnless(program, this.condition, this.joined(address), mismatch);
          body(address, stop);
        });
        fn.jumpIf(candidate.not(), stop);
        program.tick();
        fn.jump(again);
      });
    });
  }

  /** The address of the next match, or 0. */
  nextMatch(): Expr {
    const { fn } = this.program;
    const match = fn.let(i32(0));
    this.forEachMatch((address, stop) => {
      fn.set(match, address);
      fn.jump(stop);
    });
    return match;
  }

  /** Gives each match, or once address 0, which reads as a row of zeros, if there is none. */
  forEachMatchOrNone(body: (address: Expr) => void): void {
    const { program } = this;
    const { fn } = program;
    const given = fn.let(i32(0));
    fn.block((done) =>
      fn.loop((again) => {
        const match = this.nextMatch();
        fn.jumpIf(match.not().and(given), done);
        body(match);
        fn.jumpIf(this.candidate.not(), done);
        fn.set(given, 1);
        program.tick();
        fn.jump(again);
      }),
    );
  }

  /** The only match, or 0. */
  onlyMatch(): Expr {
    const { program } = this;
    const raise = (): never => {
      throw new RiffleError(
        'SCALAR_SUBQUERY_TOO_MANY_ROWS',
        'A subquery that is used as a value gave more than one row.',
      );
    };
    const match = this.nextMatch();
    program.fn.if(this.nextMatch(), () => program.fn.run(program.host('tooManyRows', raise)));
    return match;
  }

  markMatches(): void {
    const { fn } = this.program;
    this.forEachMatch((address, stop) => {
      // Without a condition, a row that is marked was marked with all its equals.
      if (!this.condition) fn.jumpIf(this.table.matchedFlag(address), stop);
      fn.set(this.table.matchedFlag(address), 1);
    });
  }
}
