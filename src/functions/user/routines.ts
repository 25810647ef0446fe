/** Users' functions and aggregates as entries of the registry. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import type { DataType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { Accumulator, BoundCall, FunctionDefinition } from '../definition.js';
import { adopter } from '../javascript/input.js';
import { converter, type ValueMode } from '../javascript/output.js';
import { guarded, labelOf, type UserFunction, wrongResult } from './user-function.js';
import { copyOf, encoded } from './value-codec.js';

/** Plain data, from which each thread makes the same definition. */
export interface Routine {
  /** What plans call it: its name, `#` and a number that no other has. */
  readonly key: string;
  readonly name: string;
  readonly kind: 'scalar' | 'aggregate';
  /** One; or for an aggregate `initial`, `add`, `merge` and perhaps `finish`. */
  readonly functions: readonly UserFunction[];
  readonly returns: DataType;
  readonly values: ValueMode;
  /** If absent, true unless the function is seen to draw random numbers. */
  readonly deterministic?: boolean;
}

/** Weak: a definition lives as long as some column, session or running stage holds it. */
const definitions = new Map<string, WeakRef<FunctionDefinition>>();
const collected = new FinalizationRegistry<string>((key) => findRoutine(key) ?? definitions.delete(key));

export const findRoutine = (key: string): FunctionDefinition | undefined => definitions.get(key)?.deref();

export const hasRoutines = (): boolean => definitions.size > 0;

/** The name that users know a function by. */
export const shownName = (key: string): string => findRoutine(key)?.routine?.name ?? key;

export function defineRoutine(routine: Routine): FunctionDefinition {
  let definition = findRoutine(routine.key);
  if (!definition) {
    definition = definitionOf(routine);
    definitions.set(routine.key, new WeakRef(definition));
    collected.register(definition, routine.key);
  }
  return definition;
}

function definitionOf(routine: Routine): FunctionDefinition {
  const { key, name, kind, functions, returns } = routine;
  const common = {
    routine,
    names: [key],
    parameters: ['...args'],
    summary: `A JavaScript ${kind === 'scalar' ? 'function' : 'aggregate'}.`,
    examples: [],
    display: (args: readonly string[]) => `${name}(${args.join(', ')})`,
    resolve: (args: BoundCall['args']) => ({ args: args.map(({ type }) => type), returns, nullable: true }),
  };
  if (kind === 'aggregate') {
    return { ...common, kind, orderSensitive: true, implement: (call, context) => accumulator(routine, call, context) };
  }
  return {
    ...common,
    kind,
    nullOnNull: false,
    canRaise: () => true,
    get deterministic() {
      return routine.deterministic ?? !functions[0].placement?.isRandom;
    },
    implement(call, context) {
      const apply = guarded(functions[0]);
      const convert = argumentConverter(routine, call, context);
      const adopt = resultAdopter(routine, context);
      return (...args: Value[]) => adopt(apply(...convert(args)));
    },
  };
}

function argumentConverter(
  { name, values }: Routine,
  { args }: BoundCall,
  context: QueryContext,
): (args: readonly Value[]) => unknown[] {
  const converters = args.map((arg, at) => converter(arg.type, values, arg.name ?? `${name}[${at + 1}]`, context));
  return (given) => converters.map((convert, at) => convert(given[at]));
}

function resultAdopter({ functions, returns }: Routine, context: QueryContext): (result: unknown) => Value {
  const last = functions[functions.length - 1];
  const adopt = adopter(returns, context);
  return (result) => {
    if (result instanceof Promise) throw wrongResult(last, 'a value', result);
    try {
      return adopt(result);
    } catch (error) {
      if (!(error instanceof RiffleError)) throw error;
      throw new RiffleError(error.code, `${labelOf(last)} gave a result that does not fit its type: ${error.reason}`);
    }
  };
}

/** Users' functions may change any state that they are given, so those that are used again are copied. */
function accumulator(routine: Routine, call: BoundCall, context: QueryContext): Accumulator {
  const [initial, add, merge, finish] = routine.functions.map(guarded);
  const convert = argumentConverter(routine, call, context);
  const adopt = resultAdopter(routine, context);
  const returned = (state: unknown, index: number): unknown => {
    if (state === undefined) throw wrongResult(routine.functions[index], 'the state', state);
    return state;
  };
  return {
    create: () => returned(initial(), 0),
    add: (state, args) => returned(add(state, ...convert(args)), 1),
    merge: (state, later) => returned(merge(state, copyOf(later)), 2),
    finish: (state) => adopt(finish ? finish(copyOf(state)) : state),
    check: encoded,
  };
}
