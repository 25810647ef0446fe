import { boolean, type Datum, nullOf } from '../../../functions/compiled/datum.js';
import type { Column } from '../../../logical/expression.js';
import { columnsOf } from '../../../logical/expressions.js';
import type { Join } from '../../../physical/plan.js';
import { keepsUnmatched, otherSide, type Side } from '../../../physical/plans.js';
import type { Expr } from '../../../wasm/expr.js';
import { compileExpression } from '../../compiler/expressions.js';
import { Confluence } from '../../compiler/merge.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import { type Consume, eachUnit, Row, type Run } from '../../compiler/row.js';
import { JoinTable } from './join-table.js';
import { Probe } from './probe.js';

/** Semi, anti and existence joins give left rows, and only ask whether each has a match. */
const testsOnly = ({ type }: Join): boolean => type === 'semi' || type === 'anti' || type === 'existence';

export function produceJoin(pipelines: Pipelines, plan: Join, consumeOutput: Consume): Run {
  const { program } = pipelines;
  const { build: buildSide, keys, condition } = plan;
  const probeSide = otherSide(buildSide);
  const marked = keepsUnmatched(plan, buildSide) || (testsOnly(plan) && buildSide === 'left');
  const consume: Consume = (row) => consumeOutput(row.select(plan.output));
  const keysOf = (side: Side, row: Row): Datum[] => keys.map((key) => compileExpression(program, key[side], row));

  let table!: JoinTable;
  const fill = pipelines.produce(plan[buildSide], (row) => {
    const needed = new Set([...plan.output.map(({ id }) => id), ...(condition ? columnsOf(condition).keys() : [])]);
    const payload = row.select(plan[buildSide].output.filter(({ id }) => needed.has(id)));
    table = new JoinTable(program, payload, keysOf(buildSide, row), {
      marked,
      nullSafe: keys.map((key) => key.nullSafe),
    });
  });

  // An outer join that keeps its build rows gives rows from two loops: the probe's, and one over the unmatched.
  const confluence = marked && !testsOnly(plan) ? new Confluence(program, plan.output) : undefined;
  const send = (row: Row): void =>
    confluence?.send(
      plan.output.map((column) => row.get(column)),
      row.maxRows,
    );
  const probeAll = pipelines.produce(plan[probeSide], (row) => {
    const probeKeys = keysOf(probeSide, row);
    const probe = new Probe(program, table, row, probeKeys, condition);
    if (!testsOnly(plan)) emitPairs(program, plan, { probe, table, marked }, confluence ? send : consume);
    else if (marked) probe.markMatches();
    else {
      const matched = probe.nextMatch().ne(0);
      const mayMatch = plan.nullAware ? matched.or(matchesByNull(table, table.unmatchable(probeKeys))) : matched;
      emitTested(program, plan, row, mayMatch, consume);
    }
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

  let built = false;
  const join: Run = async (units) => {
    if (!built) {
      table.clear();
      await fill(units);
      table.link();
      built = plan.strategy === 'broadcast';
    }
    if (table.rowCount.current > 0 || keepsUnmatched(plan, probeSide)) await probeAll(units);
    if (leftovers) await table.rows.scan(leftovers);
  };
  return plan.strategy === 'broadcast' ? join : eachUnit(join);
}

/** NOT IN: a NULL on either side might be equal to anything on the other. */
function matchesByNull(table: JoinTable, probeIsNull: Expr | undefined): Expr {
  const buildHasNull = table.nullKeyCount.ne(0);
  return probeIsNull ? buildHasNull.or(probeIsNull.and(table.rowCount.ne(0))) : buildHasNull;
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
