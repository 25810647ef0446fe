import type { DataType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { assumeNotNull, type Bounds, type Datum } from '../../functions/compiled/datum.js';
import type { FormContext } from '../../functions/compiled/emitter.js';
import { assume, integerOf } from '../../functions/compiled/integers.js';
import type { Expr, Local } from '../../wasm/expr.js';
import { callHost, type HostFunction } from './host-values.js';
import { Merge } from './merge.js';
import type { Program } from './program.js';

export interface FormCall {
  /** Taken as not NULL. */
  readonly args: readonly Datum[];
  /** When this holds, the arguments are whatever lay under a NULL, and nothing may be raised about them. */
  readonly anyNull: Expr | undefined;
  readonly returns: DataType;
  readonly literals: readonly (Value | undefined)[];
  readonly fallback: HostFunction;
  /** Whether the fallback can give NULL for arguments that are not. */
  readonly givesNull?: boolean;
  /** If given, it is set in place of raising an error. */
  readonly failed?: Local;
}

export function formContext(program: Program, call: FormCall): FormContext {
  const { args, anyNull, returns, literals, fallback, givesNull, failed } = call;
  const { fn } = program;
  const callFallback = (): Datum => {
    const datum = callHost(program, args, returns, fallback);
    return givesNull ? datum : assumeNotNull(datum);
  };
  return {
    emitter: program,
    fn,
    returns,
    literals,
    raiseIf(condition: Expr): void {
      if (condition.known === 0n) return;
      if (failed) {
        fn.set(failed, failed.or(condition));
        return;
      }
      fn.if(anyNull ? condition.and(anyNull.not()) : condition, () => {
        callFallback();
        fn.unreachable();
      });
    },
    unless(rare: Expr, usual: () => Datum, bounds?: Bounds): Datum {
      if (rare.known === 0n) return usual();
      const merge = new Merge(program, returns);
      const assignFallback = (): void => {
        const datum = callFallback();
        merge.assign(bounds ? { type: returns, isNull: datum.isNull, ...assume(integerOf(datum), bounds) } : datum);
      };
      fn.if(
        rare,
        () => fn.if(anyNull?.not(), assignFallback),
        () => merge.assign(usual()),
      );
      return merge.result();
    },
  };
}
