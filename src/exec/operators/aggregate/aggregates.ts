/** The aggregates that run wholly in WebAssembly. Any other keeps its state in JavaScript: see `host-aggregate.ts`. */
import { RiffleError } from '../../../core/errors.js';
import { BIGINT, type DataType, DOUBLE, isNumeric, typeName } from '../../../core/types.js';
import { integerLimits, powerOfTen } from '../../../core/values.js';
import { divideDecimals, scaleOf } from '../../../functions/compiled/arithmetic.js';
import { comparesByBytes } from '../../../functions/compiled/compare.js';
import { alsoNullIf, type Bounds, boolean, type Datum, I64_BOUNDS, isTrue } from '../../../functions/compiled/datum.js';
import { assume, fitTo, integerOf, toDouble } from '../../../functions/compiled/integers.js';
import type { AggregateCall } from '../../../logical/expression.js';
import type { Expr } from '../../../wasm/expr.js';
import { formContext } from '../../compiler/form-context.js';
import type { HostFunction } from '../../compiler/host-values.js';
import type { Program } from '../../compiler/program.js';
import { type Accumulators, type Reader, raiseSumOverflow } from './accumulators.js';
import { momentAggregate } from './moments.js';
import { shapeAggregate } from './shapes.js';

/** What an aggregate and a window call have in common. */
export type Aggregation = Omit<AggregateCall, 'distinct'>;

/** State is a list of values, so that it crosses an Exchange like any other columns. */
export interface CompiledAggregate {
  /** Whether the order of the rows can decide the result. */
  readonly picksByOrder?: boolean;
  /** Adds the current row, where `filter` holds. */
  add(accumulators: Accumulators, args: readonly Datum[], filter: Expr | undefined): Reader<Datum[]>;
  merge(accumulators: Accumulators, state: readonly Datum[]): Reader<Datum[]>;
  finish(program: Program, state: readonly Datum[]): Datum;
}

const together =
  (...readers: Reader[]): Reader<Datum[]> =>
  (entry) =>
    readers.map((read) => read(entry));

/** An aggregate whose state is its one result, so that merging is adding. */
const selfMerging = (add: (...input: Parameters<CompiledAggregate['add']>) => Reader): CompiledAggregate => ({
  add: (...input) => together(add(...input)),
  merge: (accumulators, state) => together(add(accumulators, state, undefined)),
  finish: (_, [result]) => result,
});

function sumOfCounts(accumulators: Accumulators, counts: Datum): Reader {
  const read = accumulators.sum(counts, undefined, BIGINT);
  return (entry) => ({ type: BIGINT, ...assume(integerOf(read(entry)), I64_BOUNDS) });
}

const count: CompiledAggregate = {
  add: (accumulators, args, filter) => together(accumulators.count(accumulators.present(args, filter))),
  merge: (accumulators, [counts]) => together(sumOfCounts(accumulators, counts)),
  finish: (_, [total]) => total,
};

const countIf: CompiledAggregate = {
  ...count,
  add(accumulators, [condition], filter) {
    const counts = accumulators.program.fn.let(isTrue(condition).and(filter ?? -1));
    return together(accumulators.count(counts));
  },
};

const extreme = (greatest: boolean): CompiledAggregate =>
  selfMerging((accumulators, [value], filter) => accumulators.extreme(value, filter, greatest));

const bitwise = (operator: 'and' | 'or' | 'xor', neutral: number): CompiledAggregate =>
  selfMerging((accumulators, [value], filter) => accumulators.bits(value, filter, operator, neutral));

const extremeBy = (greatest: boolean): CompiledAggregate => ({
  picksByOrder: true,
  add: (accumulators, [value, key], filter) => accumulators.extremeBy(value, key, filter, greatest),
  merge: (accumulators, [value, key]) => accumulators.extremeBy(value, key, undefined, greatest),
  finish: (_, [value]) => value,
});

const sum = (returns: DataType): CompiledAggregate => ({
  ...selfMerging((accumulators, [value], filter) => {
    const present = accumulators.present([value], filter);
    return accumulators.nullIfNone(accumulators.sum(value, present, returns), present);
  }),
  finish(program, [total]) {
    if (!total.bounds) return total;
    const raiseIf = (condition: Expr): void =>
      program.fn.if(total.isNull ? condition.and(total.isNull.not()) : condition, () => raiseSumOverflow(program));
    return alsoNullIf(fitTo(returns, integerOf(total), raiseIf), total.isNull);
  },
});

function average(returns: DataType, input: DataType): CompiledAggregate {
  // The sum is handed to JavaScript in this type, which holds any exact one.
  const totalType: DataType = integerLimits(input) ? { kind: 'decimal', precision: 38, scale: scaleOf(input) } : DOUBLE;
  return {
    add(accumulators, [value], filter) {
      const present = accumulators.present([value], filter);
      return together(accumulators.sum(value, present, totalType), accumulators.count(present));
    },
    merge: (accumulators, [totals, counts]) =>
      together(accumulators.sum(totals, undefined, totalType), sumOfCounts(accumulators, counts)),
    finish(program, [total, rows]) {
      const isNull = rows.value.not();
      if (returns.kind !== 'decimal') {
        const dividend = total.bounds ? toDouble(integerOf(total)) : total.value;
        return { type: returns, isNull, value: dividend.div(rows.value.toF64()) };
      }
      const digits = returns.scale - scaleOf(input);
      const fallback = exactAverage(returns, digits);
      const context = formContext(program, { args: [total, rows], anyNull: isNull, returns, literals: [], fallback });
      return alsoNullIf(divideDecimals(context, integerOf(total), integerOf(rows), digits) as Datum, isNull);
    },
  };
}

function exactAverage(returns: DataType, digits: number): HostFunction {
  const [, largest] = integerLimits(returns) as Bounds;
  return () => (values) => {
    const [total, rows] = values as bigint[];
    const size = ((total < 0n ? -total : total) * powerOfTen(digits) * 2n + rows) / (rows * 2n);
    if (size <= largest) return total < 0n ? -size : size;
    const reason = `An average does not fit ${typeName(returns)}. \`try_avg\` gives NULL instead.`;
    throw new RiffleError('NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION', reason);
  };
}

function picked(first: boolean, ignoreNulls: boolean): CompiledAggregate {
  const pick = (accumulators: Accumulators, value: Datum, condition: Expr | undefined): Reader<Datum[]> => {
    const read = accumulators.pick(value, condition, first);
    return (entry) => {
      const [chosen, exists] = read(entry);
      return [chosen, boolean(exists)];
    };
  };
  return {
    picksByOrder: true,
    add: (accumulators, [value], filter) =>
      pick(accumulators, value, ignoreNulls ? accumulators.present([value], filter) : filter),
    merge: (accumulators, [value, exists]) => pick(accumulators, value, exists.value),
    finish: (_, [value]) => value,
  };
}

export function ignoresNulls({ args, options }: Aggregation): boolean {
  return options.ignoreNulls || (args[1]?.kind === 'Literal' && args[1].value === true);
}

export function compiledAggregate(call: Aggregation): CompiledAggregate | undefined {
  const { name, args, column } = call;
  const numeric = args.every(({ type }) => isNumeric(type));
  switch (name) {
    case 'count':
      return count;
    case 'count_if':
      return countIf;
    case 'sum':
      return numeric ? sum(column.type) : undefined;
    case 'avg':
      return numeric ? average(column.type, args[0].type) : undefined;
    case 'min':
    case 'max':
      return comparesByBytes(args[0]) ? extreme(name === 'max') : undefined;
    case 'bool_and':
    case 'bool_or':
      return extreme(name === 'bool_or');
    case 'bit_and':
      return bitwise('and', -1);
    case 'bit_or':
      return bitwise('or', 0);
    case 'bit_xor':
      return bitwise('xor', 0);
    case 'min_by':
    case 'max_by':
      return comparesByBytes(args[1]) ? extremeBy(name === 'max_by') : undefined;
    case 'first':
    case 'any_value':
    case 'last':
      return args.slice(1).every(({ kind }) => kind === 'Literal')
        ? picked(name !== 'last', ignoresNulls(call))
        : undefined;
    default:
      return args.every(({ type }) => type.kind === 'double')
        ? (momentAggregate(name) ?? shapeAggregate(name))
        : undefined;
  }
}
