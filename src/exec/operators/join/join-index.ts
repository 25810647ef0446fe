import type { Datum } from '../../../functions/compiled/datum.js';
import { at, type Expr, type Place } from '../../../wasm/expr.js';
import type { Label } from '../../../wasm/function-builder.js';
import type { Row } from '../../compiler/row.js';

/** A build row starts with the address of the next in its chain, or 0. */
export const linkOf = (address: Expr): Place => at('i32', address);

/** The build rows that might match the current probe row, by address. */
export interface Candidates {
  /** 0 if there is none. */
  readonly first: Expr;
  after(address: Expr): Expr;
  emitCompareKeys?(address: Expr, differs: Label): void;
}

export interface ProbeRow {
  readonly row: Row;
  readonly keys: readonly Datum[];
  /** What `KeyIndex.tagOf` gives for the keys, if that is known already. */
  readonly tag?: Expr;
}

/** Finds a join table's rows. */
export interface JoinIndex {
  /** Writes the code that takes note of the current build row, which was kept at an address. */
  emitAdd(address: Expr): void;
  emitFind(probe: ProbeRow): Candidates;
  /** Makes the added rows findable. */
  link(count: number): void;
  clear(): void;
}
