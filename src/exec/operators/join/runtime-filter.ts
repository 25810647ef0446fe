import type { ScanColumn, ScanFilter } from '../../../core/source.js';
import { storageOf } from '../../../core/types.js';
import type { KeySet } from '../../../formats/contract.js';
import { assumeNotNull, type Datum, eitherNull } from '../../../functions/compiled/datum.js';
import type { Expression } from '../../../logical/expression.js';
import type { RuntimeFilter } from '../../../physical/plan.js';
import { at, type Expr, i32, i64, select } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import { compileAll } from '../../compiler/expressions.js';
import { hashValues, TABLE_HASH } from '../../compiler/key-encoding.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program } from '../../compiler/program.js';
import type { Consume, Row, Run } from '../../compiler/row.js';
import type { Input, ShuffleSource } from '../../stage.js';
import type { ScanHint } from '../scan/hints.js';
import { produceShuffled } from '../scan/input.js';
import { integerKey, KeyBounds } from './key-bounds.js';

const BLOOM_BITS_PER_KEY = 16;
/** An exact bitmap is used while it has at most this many bits for each key, or is small. */
const EXACT_BITS_PER_KEY = 256;
const ALWAYS_EXACT_BITS = 1 << 23;

const MOST_SINGLE_KEYS = 2;

const isSmallInteger = ({ type }: Expression): boolean =>
  type.kind !== 'boolean' && ['i32', 'i64'].includes(storageOf(type));

/** A build side's keys: a bit for each integer within their bounds where that is small enough, else a Bloom filter. */
class KeyFilter implements ScanHint {
  private readonly bounds: KeyBounds;
  private readonly bits: Cell;
  /** Bits when exact, and otherwise 64-bit words. */
  private readonly size: Cell;
  private readonly exact: Cell;
  private readonly integral: boolean;
  private readonly measure?: Run;
  private readonly fill: Run;
  private built = false;

  constructor(
    private readonly program: Program,
    private readonly source: Input<ShuffleSource>,
    buildKeys: readonly Expression[],
  ) {
    this.bounds = new KeyBounds(program);
    this.bits = program.cell();
    this.size = program.cell();
    this.exact = program.cell();
    this.integral = buildKeys.length === 1 && isSmallInteger(buildKeys[0]);
    const overKeys = (body: (keys: Datum[]) => void): Run =>
      produceShuffled(program, source, (row) => this.whenPresent(buildKeys, row, body));
    if (this.integral) this.measure = overKeys((keys) => this.bounds.emitObserve(integerKey(keys) as Expr));
    this.fill = overKeys((keys) => {
      this.locate(keys, (word, mask) => program.fn.set(at('i64', word), at('i64', word).or(mask)));
    });
  }

  private whenPresent(expressions: readonly Expression[], row: Row, body: (keys: Datum[]) => void): void {
    const keys = compileAll(this.program, expressions, row);
    this.program.fn.if(eitherNull(...keys.map(({ isNull }) => isNull))?.not(), () => body(keys.map(assumeNotNull)));
  }

  /** Finds the word and the bits in it that stand for a key. */
  private locate(keys: readonly Datum[], use: (word: Expr, mask: Expr) => void): void {
    const { program } = this;
    const { fn } = program;
    const [bits, size] = [program.invariant(this.bits), program.invariant(this.size).toU64()];
    const exactly = (): void => {
      const offset = fn.let((integerKey(keys) as Expr).sub(program.invariant(this.bounds.min)));
      // The bit after the last is clear, and stands for every key outside the bounds.
      const bit = fn.let(select(offset.ltU(size), offset, size));
      use(fn.let(bits.add(bit.shrU(6).toI32().shl(3))), i64(1).shl(bit));
    };
    const byHash = (): void => {
      const hash = hashValues(program, keys, TABLE_HASH);
      const mask = [14, 20, 26].map((shift) => i64(1).shl(hash.shrU(shift))).reduce((all, bit) => all.or(bit));
      use(fn.let(bits.add(hash.shrU(32).mul(size).shrU(32).toI32().shl(3))), fn.let(mask));
    };
    if (this.integral) fn.if(program.invariant(this.exact), exactly, byHash);
    else byHash();
  }

  emitMayContain(expressions: readonly Expression[], row: Row): Expr {
    const { fn } = this.program;
    const found = fn.let(i32(0));
    this.whenPresent(expressions, row, (keys) => {
      this.locate(keys, (word, mask) => fn.set(found, at('i64', word).and(mask).eq(mask)));
    });
    return found;
  }

  async build(): Promise<void> {
    if (this.built) return;
    this.bounds.reset();
    await this.measure?.([]);
    const keys = this.source.maxRows;
    const { span } = this.bounds;
    const exact = this.integral && span <= Math.min(2 ** 30, Math.max(ALWAYS_EXACT_BITS, keys * EXACT_BITS_PER_KEY));
    const words = exact ? Math.floor(span / 64) + 1 : Math.ceil((keys * BLOOM_BITS_PER_KEY) / 64) + 1;
    this.exact.current = Number(exact);
    this.size.current = exact ? span : words;
    this.bits.current = this.program.arena().allocateZeroed(words * 8);
    await this.fill([]);
    this.built = true;
  }

  /** A bit for each integer from the least key on, if the filter is that. */
  readonly bitmap = (): Omit<KeySet, 'ordinal'> | undefined =>
    this.exact.current
      ? { first: this.bounds.min.current, count: this.size.current, bits: this.bits.current }
      : undefined;

  keySets({ ordinal }: ScanColumn): KeySet[] {
    const bitmap = this.bitmap();
    return bitmap ? [{ ordinal, ...bitmap }] : [];
  }

  scanFilters({ ordinal, type }: ScanColumn): ScanFilter[] {
    if (!this.integral || this.bounds.span === 0) return [];
    const asValue = (bound: bigint): number | bigint => (storageOf(type) === 'i32' ? Number(bound) : bound);
    return [
      { ordinal, test: '>=', value: asValue(this.bounds.min.current) },
      { ordinal, test: '<=', value: asValue(this.bounds.max.current) },
    ];
  }
}

export function produceRuntimeFilter(pipelines: Pipelines, plan: RuntimeFilter, consume: Consume): Run {
  const { program } = pipelines;
  const source = program.stage.filterSources.get(plan.id);
  if (!source) return pipelines.produce(plan.child, consume);
  const all = plan.keys.map((_, at) => at);
  // One integer key alone is far cheaper to test than a hash of several, and often drops as much.
  const singles = all.length > 1 ? all.filter((at) => isSmallInteger(plan.keys[at])).slice(0, MOST_SINGLE_KEYS) : [];
  const tests = [all, ...singles.map((at) => [at])].map((positions) => {
    const keys = positions.map((at) => plan.keys[at]);
    const filter = new KeyFilter(
      program,
      source,
      positions.map((at) => plan.buildKeys[at]),
    );
    const [key] = keys;
    pipelines.hint(plan.child, key, filter);
    const emit = (row: Row): Expr => filter.emitMayContain(keys, row);
    const sieved = pipelines.sieve(plan.child, {
      operator: plan,
      terms: [],
      optional: { keys, emit, bitmap: filter.bitmap },
    });
    return { filter, emit: sieved ? undefined : emit };
  });
  const run = pipelines.produce(plan.child, (row) => program.fn.if(tests[0].emit?.(row), () => consume(row)));
  return async (units) => {
    if (source.maxRows === 0) return;
    for (const { filter } of tests) await filter.build();
    await run(units);
  };
}
