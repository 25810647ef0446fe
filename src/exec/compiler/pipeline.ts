/**
 * Turns a stage's operators into fused loops. Each operator asks its child to produce rows, and passes a callback
 * that writes its own part of the child's loop. One that must see all its input first, such as a sort, ends that
 * loop and begins another.
 */

import { internalError } from '../../core/errors.js';
import type { Expression } from '../../logical/expression.js';
import { produceAggregate } from '../operators/aggregate/operator.js';
import { produceGenerate } from '../operators/generate.js';
import { produceJoin } from '../operators/join/operator.js';
import { produceRuntimeFilter } from '../operators/join/runtime-filter.js';
import { dropsRowsOnly, type ScanHint } from '../operators/scan/hints.js';
import { produceInput } from '../operators/scan/input.js';
import { type ScanTest, sievedScan } from '../operators/scan/sieve.js';
import { produceGroupLimit } from '../operators/sort/group-limit.js';
import { produceSort, produceTopK } from '../operators/sort/operator.js';
import * as streaming from '../operators/streaming.js';
import { produceMapPartitions } from '../operators/user/operator.js';
import { produceWindow } from '../operators/window/operator.js';
import type { Operator } from '../stage.js';
import type { WideCell } from './cell.js';
import type { Program } from './program.js';
import type { Consume, Run } from './row.js';

/** What an operator gets in order to compile itself. */
export class Pipelines {
  /** By node id, when the stage counts rows. */
  readonly counters = new Map<number, WideCell>();

  /** By column id: what may narrow the reading of the column's file. */
  readonly scanHints = new Map<number, ScanHint[]>();

  /** By Input id: the tests that its scan runs before the pipeline, from the top down. */
  readonly scanTests = new Map<number, ScanTest[]>();

  constructor(readonly program: Program) {}

  produce(operator: Operator, consume: Consume): Run {
    return this.dispatch(operator, this.counting(operator, consume));
  }

  /** Hands a test to the scan below, if there is one that takes tests. */
  sieve(child: Operator, test: ScanTest): boolean {
    const scan = sievedScan(child, this.program.stage.settings.batchRows);
    if (scan) this.scanTests.set(scan.id, [...(this.scanTests.get(scan.id) ?? []), test]);
    return scan !== undefined;
  }

  /** Hands a hint about a value to the scan below, if the value is one of its columns. */
  hint(child: Operator, value: Expression, hint: ScanHint): void {
    if (value.kind === 'Column' && dropsRowsOnly(child))
      this.scanHints.set(value.id, [...(this.scanHints.get(value.id) ?? []), hint]);
  }

  private counting(operator: Operator, consume: Consume): Consume {
    const { program } = this;
    // An Exchange's rows are counted as they are written.
    if (!program.stage.counted || (operator.kind === 'Input' && operator.source.kind === 'shuffle')) return consume;
    const counter = program.wideCell();
    this.counters.set(operator.id, counter);
    program.onTaskStart(() => {
      counter.current = 0n;
    });
    return (row) => {
      program.fn.increase(counter);
      consume(row);
    };
  }

  private dispatch(operator: Operator, consume: Consume): Run {
    switch (operator.kind) {
      case 'Input':
        return produceInput(this, operator, consume);
      case 'Project':
        return streaming.produceProject(this, operator, consume);
      case 'Filter':
        return streaming.produceFilter(this, operator, consume);
      case 'Expand':
        return streaming.produceExpand(this, operator, consume);
      case 'Sample':
        return streaming.produceSample(this, operator, consume);
      case 'Limit':
        return streaming.produceLimit(this, operator, consume);
      case 'Union':
        return streaming.produceUnion(this, operator, consume);
      case 'Coalesce':
        return this.produce(operator.child, consume);
      case 'Generate':
        return produceGenerate(this, operator, consume);
      case 'MapPartitions':
        return produceMapPartitions(this, operator, consume);
      case 'RuntimeFilter':
        return produceRuntimeFilter(this, operator, consume);
      case 'HashAggregate':
        return produceAggregate(this, operator, consume);
      case 'Join':
        return produceJoin(this, operator, consume);
      case 'Sort':
        return produceSort(this, operator, consume);
      case 'TopK':
        return produceTopK(this, operator, consume);
      case 'WindowGroupLimit':
        return produceGroupLimit(this, operator, consume);
      case 'Window':
        return produceWindow(this, operator, consume);
      default:
        throw internalError(`A ${operator.kind} was left inside a stage.`);
    }
  }
}
