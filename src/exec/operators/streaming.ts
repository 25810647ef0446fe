/** Operators that pass rows on as they come. */

import { BIGINT, DOUBLE } from '../../core/types.js';
import { and, call, conjunctsOf, literal } from '../../logical/expressions.js';
import { childrenOf } from '../../physical/index.js';
import type { Expand, Filter, Limit, Project, Sample, Union } from '../../physical/plan.js';
import { constantWord } from '../compiler/constants.js';
import { compileAll, compileExpression, whenTrue } from '../compiler/expressions.js';
import { Confluence, Merge } from '../compiler/merge.js';
import type { Pipelines } from '../compiler/pipeline.js';
import { COUNTLESS, type Consume, Row, type Run } from '../compiler/row.js';
import type { Operator, Unit } from '../stage.js';
import { sievableTerms } from './scan/sieve.js';

export function produceProject(pipelines: Pipelines, { child, projections }: Project, consume: Consume): Run {
  return pipelines.produce(child, (row) => {
    const values = projections.map(({ column, expression }) => {
      const parts =
        expression.kind === 'Column' ? row.parts(expression) : compileAll(pipelines.program, [expression], row);
      return [column.id, parts] as const;
    });
    consume(new Row(new Map(values), row.maxRows));
  });
}

export function produceFilter(pipelines: Pipelines, plan: Filter, consume: Consume): Run {
  const terms = sievableTerms(plan.condition);
  const sieved = terms.length > 0 && pipelines.sieve(plan.child, { operator: plan, terms });
  const rest = sieved ? and(conjunctsOf(plan.condition).filter((term) => !terms.includes(term))) : plan.condition;
  return pipelines.produce(plan.child, (row) => whenTrue(pipelines.program, rest, row, () => consume(row)));
}

export function produceExpand(pipelines: Pipelines, { child, rows, output }: Expand, consume: Consume): Run {
  const { program } = pipelines;
  return pipelines.produce(child, (row) => {
    const { fn } = program;
    const merges = output.map(({ type }) => new Merge(program, type));
    fn.for(0, rows.length, 1, (turn) => {
      for (const [index, expressions] of rows.entries()) {
        fn.if(turn.eq(index), () => {
          for (const [ordinal, merge] of merges.entries())
            merge.assign(compileExpression(program, expressions[ordinal], row));
        });
      }
      const datums = merges.map((merge) => merge.result());
      consume(Row.of(output, datums, Math.min(COUNTLESS, row.maxRows * rows.length)));
    });
  });
}

export function produceSample(pipelines: Pipelines, { child, fraction, seed }: Sample, consume: Consume): Run {
  const { program } = pipelines;
  const draw = call('rand', [literal(seed, BIGINT)], DOUBLE);
  return pipelines.produce(child, (row) => {
    const chance = compileExpression(program, draw, row).value;
    program.fn.if(chance.lt(program.constant(fraction, DOUBLE).value), () => consume(row));
  });
}

export function produceLimit(pipelines: Pipelines, { child, limit, offset }: Limit, consume: Consume): Run {
  const { program } = pipelines;
  const seen = program.wideCell();
  const end = BigInt(offset) + BigInt(limit ?? COUNTLESS);
  // Thrown through the compiled loop, which is the quickest way out of any depth of joins.
  const enough = Symbol('enough rows');
  const stop = program.host('stop', () => {
    throw enough;
  });
  program.onTaskStart(() => {
    seen.current = 0n;
  });
  const run = pipelines.produce(child, (row) => {
    const { fn } = program;
    fn.increase(seen);
    fn.if(offset > 0 ? seen.gt(constantWord(program, BigInt(offset))) : undefined, () => consume(row));
    fn.if(seen.ge(constantWord(program, end)), () => fn.run(stop));
  });
  return async (units) => {
    try {
      if (limit !== 0 && seen.current < end) await run(units);
    } catch (thrown) {
      if (thrown !== enough) throw thrown;
    }
  };
}

export function inputIds(operator: Operator): number[] {
  return operator.kind === 'Input' ? [operator.id] : childrenOf(operator).flatMap(inputIds);
}

export function produceUnion(pipelines: Pipelines, { children, output }: Union, consume: Consume): Run {
  const confluence = new Confluence(pipelines.program, output);
  const owners = new Map<number, number[]>();
  for (const [branch, child] of children.entries()) {
    for (const id of inputIds(child)) if (!owners.get(id)?.push(branch)) owners.set(id, [branch]);
  }
  const runs = children.map((child) =>
    pipelines.produce(child, (row) =>
      confluence.send(
        child.output.map((column) => row.get(column)),
        row.maxRows,
      ),
    ),
  );
  confluence.flowInto(consume);
  return async (units) => {
    const owned = new Map<number, Unit[]>();
    for (const unit of units) {
      for (const branch of new Set(Array.from(unit.pieces.keys()).flatMap((id) => owners.get(id) ?? []))) {
        if (!owned.get(branch)?.push(unit)) owned.set(branch, [unit]);
      }
    }
    for (const [branch, own] of [...owned].sort(([left], [right]) => left - right)) await runs[branch](own);
  };
}
