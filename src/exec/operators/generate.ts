import { internalError } from '../../core/errors.js';
import { structOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { canBeWalked } from '../../functions/compiled/nested-items.js';
import { findFunction } from '../../functions/registry.js';
import { bindCall } from '../../logical/evaluate.js';
import type { Generate } from '../../physical/plan.js';
import { compileAll } from '../compiler/expressions.js';
import { exportValues, importValue, perPartition } from '../compiler/host-values.js';
import type { Pipelines } from '../compiler/pipeline.js';
import { COUNTLESS, type Consume, Row, type Run } from '../compiler/row.js';
import { explode } from './explode.js';

type Rows = Iterable<readonly Value[]>;

function* orPadding(rows: Rows): Rows {
  let empty = true;
  for (const row of rows) {
    empty = false;
    yield row;
  }
  if (empty) yield [];
}

export function produceGenerate(pipelines: Pipelines, plan: Generate, consume: Consume): Run {
  const { program } = pipelines;
  const { name, args, generated } = plan;
  const definition = findFunction(name);
  if (definition?.kind !== 'generator') throw internalError(`A plan generates rows with ${name}, which cannot.`);
  const outer = plan.outer || Boolean(definition.outer);
  if (/^((pos)?explode|inline)(_outer)?$/.test(name) && canBeWalked(args[0].type))
    return pipelines.produce(plan.child, (row) => explode(program, { ...plan, outer }, row, consume));
  const generator = perPartition(program, (context) => {
    const call = bindCall(args, structOf(generated), context);
    return definition.implement(call, context) as (...values: Value[]) => Rows;
  });

  return pipelines.produce(plan.child, (row) => {
    const { fn } = program;
    const readArgs = exportValues(program, compileAll(program, args, row));
    const outputs = generated.map(({ type }) => importValue(program, type));
    let rows: Iterator<readonly Value[]>;
    const begin = (): void => {
      const made = generator()(...readArgs());
      rows = (outer ? orPadding(made) : made)[Symbol.iterator]();
    };
    const advance = (): number => {
      const { done, value } = rows.next();
      if (done) return 0;
      for (let index = 0; index < outputs.length; index++) outputs[index].put(value[index] ?? null);
      return 1;
    };
    fn.run(program.host('generate', begin));
    fn.block((done) =>
      fn.loop((again) => {
        fn.jumpIf(fn.call(program.host('nextGenerated', advance, 'i32')).not(), done);
        program.tick();
        const datums = outputs.map(({ datum }) => datum);
        consume(row.with(Row.of(generated, datums, COUNTLESS), COUNTLESS));
        fn.jump(again);
      }),
    );
  });
}
