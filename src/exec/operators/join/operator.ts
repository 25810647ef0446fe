import { boolean, type Datum, nullOf } from '../../../functions/compiled/datum.js';
import type { Column } from '../../../logical/expression.js';
import { columnsOf } from '../../../logical/expressions.js';
import type { Join } from '../../../physical/plan.js';
import { keepsUnmatched, otherSide, type Side, testsOnly } from '../../../physical/plans.js';
import { rangeTermsOf } from '../../../physical/range-terms.js';
import type { Expr } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import { compileExpression } from '../../compiler/expressions.js';
import { hasFixedKey } from '../../compiler/key-encoding.js';
import { LookAhead } from '../../compiler/look-ahead.js';
import { Confluence } from '../../compiler/merge.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import { type Consume, eachUnit, Row, type Run } from '../../compiler/row.js';
import { type KeyedInput, produceKeyed, Spool } from '../../spill/spool.js';
import type { ProbeRow } from './join-index.js';
import { JoinTable } from './join-table.js';
import { KeyIndex } from './key-index.js';
import { Probe } from './probe.js';
import { joinSpooled } from './spooled.js';

const SEARCHED = 'Sorted the built side, so that each row met only those within its range.';

export function produceJoin(pipelines: Pipelines, plan: Join, consumeOutput: Consume): Run {
  const { program } = pipelines;
  const { build: buildSide, keys, condition } = plan;
  const probeSide = otherSide(buildSide);
  const marked = keepsUnmatched(plan, buildSide) || (testsOnly(plan) && buildSide === 'left');
  const consume: Consume = (row) => consumeOutput(row.select(plan.output));
  const sideOf = (side: Side, take: KeyedInput['consume'], observe?: (keys: Datum[]) => void): Run | Spool => {
    const keysOf = (row: Row): Datum[] => {
      const datums = keys.map((key) => compileExpression(program, key[side], row));
      observe?.(datums);
      return datums;
    };
    const input = { child: plan[side], keysOf, consume: take };
    return program.stage.spooled.has(plan.id) ? new Spool(pipelines, plan.id, input) : produceKeyed(pipelines, input);
  };

  const needed = new Set([...plan.output.map(({ id }) => id), ...(condition ? columnsOf(condition).keys() : [])]);
  const payloadOf = (side: Side, row: Row): Row => row.select(plan[side].output.filter(({ id }) => needed.has(id)));

  let table!: JoinTable;
  const ranges = rangeTermsOf(plan);
  if (ranges) program.onTaskStart(() => program.task.decisions.set(plan.id, SEARCHED));
  const addRow = (row: Row, buildKeys: Datum[]): void => {
    const { settings, unitCount } = program.stage;
    const builds = plan.strategy === 'broadcast' ? Math.max(1, settings.workers) : unitCount;
    table = new JoinTable(program, payloadOf(buildSide, row), buildKeys, {
      marked,
      ranges,
      nullSafe: keys.map((key) => key.nullSafe),
      probeRows: plan[probeSide].estimatedRows / builds,
    });
  };
  const nulls = plan.nullAware ? new NullAwareness(program) : undefined;
  const build = sideOf(buildSide, addRow, nulls?.emitObserve);

  // An outer join that keeps its build rows gives rows from two loops: the probe's, and one over the unmatched.
  const confluence = marked && !testsOnly(plan) ? new Confluence(program, plan.output) : undefined;
  const send = (row: Row): void =>
    confluence?.send(
      plan.output.map((column) => row.get(column)),
      row.maxRows,
    );
  const emitProbe = (probeRow: ProbeRow): void => {
    const probe = new Probe(program, table, probeRow, condition);
    if (!testsOnly(plan)) emitPairs(program, plan, { probe, table, marked }, confluence ? send : consume);
    else if (marked) probe.markMatches();
    else {
      const matched = probe.nextMatch().ne(0);
      const mayMatch = nulls ? matched.or(nulls.mayMatch(probeRow.keys)) : matched;
      emitTested(program, plan, probeRow.row, mayMatch, consume);
    }
  };
  let lookAhead: LookAhead | undefined;
  const probing = sideOf(probeSide, (row, probeKeys) => {
    const { index } = table;
    if (!(index instanceof KeyIndex && gainsByLookingAhead(program, plan, probeKeys))) {
      emitProbe({ row, keys: probeKeys });
      return;
    }
    const payload = payloadOf(probeSide, row);
    lookAhead = new LookAhead(program, [...probeKeys, ...payload.datums], index.tagOf(probeKeys), (copyOf, tag) => {
      emitProbe({ row: payload.map(copyOf), keys: probeKeys.map(copyOf), tag });
      return index.emitFetch;
    });
  });

  let leftovers: Routine | undefined;
  if (marked) {
    leftovers = table.kept.defineScan('unmatched', (address) => {
      const [row, matched] = [table.rowAt(address), table.matchedFlag(address)];
      const { output } = plan[probeSide];
      const padding = Row.of(
        output,
        output.map(({ type }) => nullOf(type)),
        0,
      );
      if (confluence) program.fn.if(matched.not(), () => send(row.with(padding)));
      else emitTested(program, plan, row, matched, consume);
    });
    confluence?.flowInto(consume);
  }

  const probeTable = async (probe: () => Promise<void>): Promise<void> => {
    if (table.rowCount.current > 0 || keepsUnmatched(plan, probeSide)) await probe();
    if (leftovers) await table.rows.scan(leftovers);
  };
  if (build instanceof Spool || probing instanceof Spool) {
    return joinSpooled(program, plan, { table, build: build as Spool, probing: probing as Spool, probeTable });
  }
  // What comes after the join may depend on the partition, so no row is held beyond its own.
  const held = lookAhead;
  const probeUnits = held ? eachUnit((unit) => held.run(() => probing(unit))) : probing;
  let built = false;
  const join: Run = async (units) => {
    if (!built) {
      table.clear();
      await build(units);
      table.link();
      built = plan.strategy === 'broadcast';
    }
    await probeTable(() => probeUnits(units));
  };
  return plan.strategy === 'broadcast' ? join : eachUnit(join);
}

/** A table of more rows leaves the processor's cache. A shuffled join's partitions are cut to stay in it. */
const CACHED_ROWS = 8192;

/** A loop that hashes only numbers and codes is short enough for the processor to look ahead by itself. */
const gainsByLookingAhead = (program: Program, plan: Join, probeKeys: readonly Datum[]): boolean =>
  plan.strategy === 'broadcast' &&
  !program.stage.spooled.has(plan.id) &&
  plan[plan.build].estimatedRows > CACHED_ROWS &&
  !probeKeys.every(hasFixedKey);

/** NOT IN: a NULL on either side might be equal to anything on the other. The build side is always the whole of it. */
class NullAwareness {
  private readonly hasRow: Cell;
  private readonly hasNull: Cell;

  constructor(private readonly program: Program) {
    this.hasRow = program.cell();
    this.hasNull = program.cell();
  }

  readonly emitObserve = ([{ isNull }]: Datum[]): void => {
    this.program.fn.set(this.hasRow, 1);
    if (isNull) this.program.fn.set(this.hasNull, this.hasNull.or(isNull));
  };

  mayMatch([{ isNull }]: readonly Datum[]): Expr {
    return isNull ? this.hasNull.or(isNull.and(this.hasRow)) : this.hasNull;
  }
}

function emitTested({ fn }: Program, { type, mark }: Join, row: Row, matched: Expr, consume: Consume): void {
  if (type === 'existence') consume(row.with(Row.of([mark as Column], [boolean(fn.let(matched))], 0)));
  else fn.if(type === 'semi' ? matched : matched.not(), () => consume(row));
}

interface Probing {
  readonly probe: Probe;
  readonly table: JoinTable;
  readonly marked: boolean;
}

function emitPairs({ fn }: Program, plan: Join, { probe, table, marked }: Probing, consume: Consume): void {
  const emit = (address: Expr, missing?: Expr): void => {
    if (marked) fn.if(missing?.not(), () => fn.set(table.matchedFlag(address), 1));
    consume(probe.joined(address, missing));
  };
  const emitOrPad = (address: Expr): void => emit(address, address.not());
  if (plan.type === 'single') emitOrPad(probe.onlyMatch());
  else if (keepsUnmatched(plan, otherSide(plan.build))) probe.forEachMatchOrNone(emitOrPad);
  else probe.forEachMatch((address) => emit(address));
}
