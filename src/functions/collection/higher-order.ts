/** Functions that take lambdas. */
import { RiffleError } from '../../core/errors.js';
import { arrayOf, BOOLEAN, type DataType, INT, mapOf, sameType } from '../../core/types.js';
import { compareValues, type MapValue, type Value, type ValueKey, valueKey } from '../../core/values.js';
import { commonTypeWithoutStrings, sameShape } from '../coercion.js';
import { defineScalar, type ScalarSpec, typesOf } from '../define.js';
import type { Argument, Implementation, LambdaValue, Resolution, ScalarFunction } from '../definition.js';
import { callText } from '../display.js';
import { mismatch, requireOrderable, sqlType, unexpectedType } from '../parameters.js';
import { zipped } from './arrays.js';
import { elementOf, mapAt, requireKeyType } from './elements.js';
import { mapBuilder } from './maps.js';

interface Spec extends Pick<ScalarSpec, 'names' | 'parameters' | 'summary' | 'examples' | 'display' | 'nullable'> {
  /** How many collections come first. If one is NULL, so is the result. */
  readonly collections?: number;
  /** The position of the first lambda, if it is not straight after them. */
  readonly firstLambda?: number;
  readonly lambda: (args: readonly Argument[], arity: number, index: number) => readonly DataType[];
  readonly resolve: (args: readonly Argument[]) => Resolution;
  readonly implement: ScalarFunction['implement'];
  /** Whether the function itself can raise. What its lambdas do is seen from their bodies. */
  readonly canRaise?: boolean;
}

/** What Spark calls every parameter of a lambda, in a column's name. */
const X = 'namedlambdavariable()';

/** As in Spark, a plain value may stand for a lambda that ignores its parameters. */
function higherOrder({ collections = 1, firstLambda = collections, lambda, display, ...spec }: Spec): ScalarFunction {
  return defineScalar({
    canRaise: false,
    ...spec,
    nullOnNull: false,
    display(texts, name, call) {
      const shown = texts.map((text, at) =>
        at < firstLambda || call.args[at].lambdaArity
          ? text
          : `lambdafunction(${text}${`, ${X}`.repeat(lambda(call.args, 1, at).length)})`,
      );
      return display ? display(shown, name, call) : callText(name, shown);
    },
    lambdaParameters(index, before, arity) {
      if (index >= firstLambda) return lambda(before, arity, index);
      const reason = `Argument ${index + 1} of ${spec.names[0]} cannot be a lambda.`;
      throw new RiffleError('INVALID_LAMBDA_FUNCTION_CALL.PARAMETER_DOES_NOT_ACCEPT_LAMBDA_FUNCTION', reason);
    },
    resolve: (args) => ({
      nullable: spec.nullable || args.slice(0, collections).some(({ nullable }) => nullable),
      ...spec.resolve(args),
    }),
    implement(call, context) {
      const apply = spec.implement(call, context) as (...args: (Value | LambdaValue)[]) => Value;
      return (...args: (Value | LambdaValue)[]) => {
        if (args[0] === null || args[collections - 1] === null) return null;
        return apply(...args.map((arg, at) => (at < firstLambda || typeof arg === 'function' ? arg : () => arg)));
      };
    },
  });
}

const always =
  (implementation: Implementation): ScalarFunction['implement'] =>
  () =>
    implementation;

const elementAndIndex =
  (name: string): Spec['lambda'] =>
  (args, arity) =>
    arity === 2 ? [elementOf(name, args), INT] : [elementOf(name, args)];

const keyAndValue =
  (name: string): Spec['lambda'] =>
  (args) => [mapAt(name, args).key, mapAt(name, args).value];

function resolveTest(name: string, args: readonly Argument[], returns: DataType): Resolution {
  const { type } = args[1];
  if (type.kind !== 'boolean' && type.kind !== 'void') throw unexpectedType(name, 1, BOOLEAN, type);
  return { args: [args[0].type, BOOLEAN], returns };
}

const keeping = (args: readonly Argument[], returns: DataType): Resolution => ({ args: typesOf({ args }), returns });

/** `decisive` is the lambda's result that settles the question. */
const quantifier = (name: string, which: string, decisive: boolean): ScalarFunction =>
  higherOrder({
    names: [name],
    parameters: ['array', 'test'],
    summary: `Whether the test holds for ${which} element; NULL if a NULL result leaves it open.`,
    lambda: (args) => [elementOf(name, args)],
    resolve: (args) => elementOf(name, args) && resolveTest(name, args, BOOLEAN),
    nullable: true,
    implement: always((items: Value[], test: LambdaValue) => {
      let result: Value = !decisive;
      for (const item of items) {
        const verdict = test(item);
        if (verdict === decisive) return decisive;
        if (verdict === null) result = null;
      }
      return result;
    }),
    examples: { [`${name}(array(1, 2), x -> x > 1)`]: String(decisive) },
  });

const USUAL_FINISH = `lambdafunction(${X}, ${X})`;
const USUAL_COMPARISON = `lambdafunction((IF(((${X} IS NULL) AND (${X} IS NULL)), 0, (IF((${X} IS NULL), 1, (IF((${X} IS NULL), -1, (IF((${X} < ${X}), -1, (IF((${X} > ${X}), 1, 0)))))))))), ${X}, ${X})`;

const nullsLast = (left: Value, right: Value): number =>
  left === null || right === null ? compareValues(right, left) : compareValues(left, right);

function sortBy(items: Value[], compare: LambdaValue = nullsLast): Value[] {
  return items.toSorted((left, right) => {
    const order = compare(left, right);
    if (order !== null) return order as number;
    throw new RiffleError('COMPARATOR_RETURNS_NULL', 'The comparison of array_sort gave NULL instead of an integer.');
  });
}

function commonKey(args: readonly Argument[]): DataType {
  const [left, right] = [0, 1].map((index) => mapAt('map_zip_with', args, index).key);
  const common = commonTypeWithoutStrings([left, right]);
  if (common) return requireOrderable('map_zip_with', common);
  throw mismatch('MAP_ZIP_WITH_DIFF_TYPES', `Keys of types ${sqlType(left)} and ${sqlType(right)} cannot be matched.`);
}

function zipMaps(left: MapValue, right: MapValue, combine: LambdaValue): Value {
  const rows = new Map<ValueKey, Value[]>(left.map(([key, value]) => [valueKey(key), [key, value, null]]));
  for (const [key, value] of right) {
    const row = rows.get(valueKey(key));
    if (row) row[2] = value;
    else rows.set(valueKey(key), [key, null, value]);
  }
  return Array.from(rows.values(), (row) => [row[0], combine(...row)]);
}

export const higherOrderFunctions = [
  higherOrder({
    names: ['transform'],
    parameters: ['array', 'function'],
    summary: 'Applies `x -> ...` to each element, or `(x, i) -> ...` to each element and its index from 0.',
    lambda: elementAndIndex('transform'),
    resolve: (args) => elementOf('transform', args) && keeping(args, arrayOf(args[1].type)),
    implement: always((items: Value[], apply: LambdaValue) => items.map((item, index) => apply(item, index))),
    examples: { 'transform(array(10, 20), (x, i) -> x + i)': '[10,21]' },
  }),
  higherOrder({
    names: ['filter'],
    parameters: ['array', 'test'],
    summary: 'The elements that pass `x -> ...`, or `(x, i) -> ...` with the index from 0.',
    lambda: elementAndIndex('filter'),
    resolve: (args) => resolveTest('filter', args, arrayOf(elementOf('filter', args))),
    implement: always((items: Value[], test: LambdaValue) => items.filter((item, index) => test(item, index))),
    examples: { 'filter(array(1, NULL, 3), x -> x > 1)': '[3]' },
  }),
  quantifier('exists', 'any', true),
  quantifier('forall', 'every', false),
  higherOrder({
    names: ['aggregate', 'reduce'],
    parameters: ['array', 'start', 'merge', 'finish?'],
    summary: 'Folds the elements into a state with `(state, x) -> ...`, and passes that through `state -> ...`.',
    firstLambda: 2,
    lambda: (args, _arity, index) => (index === 2 ? [args[1].type, elementOf('aggregate', args)] : [args[1].type]),
    resolve(args) {
      elementOf('aggregate', args);
      const [, { type }, merged, finished] = args;
      if (!sameShape(type, merged.type)) throw unexpectedType('aggregate', 2, type, merged.type);
      return keeping(args, finished?.type ?? type);
    },
    nullable: true,
    display: (args, name) => callText(name, args.length === 3 ? [...args, USUAL_FINISH] : args),
    implement: always((items: Value[], start: Value, merge: LambdaValue, finish?: LambdaValue) => {
      const state = items.reduce<Value>((before, item) => merge(before, item), start);
      return finish ? finish(state) : state;
    }),
    examples: { 'aggregate(array(1, 2, 3), 0, (sum, x) -> sum + x, sum -> sum * 10)': '60' },
  }),
  higherOrder({
    names: ['zip_with'],
    parameters: ['left', 'right', 'function'],
    summary: 'Applies `(x, y) -> ...` to the elements at each position. The shorter array is filled up with NULLs.',
    collections: 2,
    lambda: (args) => [elementOf('zip_with', args), elementOf('zip_with', args, 1)],
    resolve: (args) =>
      elementOf('zip_with', args) && elementOf('zip_with', args, 1) && keeping(args, arrayOf(args[2].type)),
    implement: always((left: Value[], right: Value[], apply: LambdaValue) =>
      zipped([left, right]).map((pair) => apply(...pair)),
    ),
    examples: { 'zip_with(array(1, 2), array(10), (x, y) -> x + y)': '[11,null]' },
  }),
  higherOrder({
    names: ['array_sort'],
    parameters: ['array', 'compare?'],
    summary: 'Sorts an array with NULLs last, or by the sign of the INT that `(left, right) -> ...` gives.',
    lambda: (args) => [elementOf('array_sort', args), elementOf('array_sort', args)],
    resolve(args) {
      const element = elementOf('array_sort', args);
      if (!args[1]) requireOrderable('array_sort', element);
      else if (!sameType(args[1].type, INT)) {
        throw mismatch('UNEXPECTED_RETURN_TYPE', `The comparison must give an INT, not ${sqlType(args[1].type)}.`);
      }
      return keeping(args, args[0].type);
    },
    canRaise: true,
    display: ([array, compare = USUAL_COMPARISON]) => `array_sort(${array}, ${compare})`,
    implement: always(sortBy),
    examples: {
      'array_sort(array(2, NULL, 1))': '[1,2,null]',
      'array_sort(array(1, 3, 2), (a, b) -> b - a)': '[3,2,1]',
    },
  }),
  higherOrder({
    names: ['map_filter'],
    parameters: ['map', 'test'],
    summary: 'The entries that pass `(key, value) -> ...`.',
    lambda: keyAndValue('map_filter'),
    resolve: (args) => resolveTest('map_filter', args, mapAt('map_filter', args)),
    implement: always((map: MapValue, test: LambdaValue) => map.filter((entry) => test(...entry))),
    examples: { 'map_filter(map(1, 0, 2, 3), (k, v) -> k > v)': '{1:0}' },
  }),
  higherOrder({
    names: ['transform_keys'],
    parameters: ['map', 'function'],
    summary: 'Replaces each key with `(key, value) -> ...`.',
    lambda: keyAndValue('transform_keys'),
    resolve(args) {
      const { value } = mapAt('transform_keys', args);
      return keeping(args, mapOf(requireKeyType(args[1].type), value));
    },
    canRaise: true,
    implement(call, context) {
      const build = mapBuilder(call, context);
      return (map: MapValue, apply: LambdaValue) => build(map.map((entry) => [apply(...entry), entry[1]]));
    },
    examples: { "transform_keys(map('a', 1), (k, v) -> upper(k))": '{"A":1}' },
  }),
  higherOrder({
    names: ['transform_values'],
    parameters: ['map', 'function'],
    summary: 'Replaces each value with `(key, value) -> ...`.',
    lambda: keyAndValue('transform_values'),
    resolve: (args) => keeping(args, mapOf(mapAt('transform_values', args).key, args[1].type)),
    implement: always((map: MapValue, apply: LambdaValue) => map.map((entry) => [entry[0], apply(...entry)])),
    examples: { "transform_values(map('a', 1), (k, v) -> v + 1)": '{"a":2}' },
  }),
  higherOrder({
    names: ['map_zip_with'],
    parameters: ['left', 'right', 'function'],
    summary: 'Has `(key, leftValue, rightValue) -> ...` for each key of either map. A missing value is NULL.',
    collections: 2,
    lambda: (args) => [commonKey(args), ...[0, 1].map((index) => mapAt('map_zip_with', args, index).value)],
    resolve(args) {
      const key = commonKey(args);
      const maps = [0, 1].map((index) => mapOf(key, mapAt('map_zip_with', args, index).value));
      return { args: [...maps, args[2].type], returns: mapOf(key, args[2].type) };
    },
    implement: always(zipMaps),
    examples: { "map_zip_with(map('a', 1), map('a', 2, 'b', 3), (k, x, y) -> x + y)": '{"a":3,"b":null}' },
  }),
];
