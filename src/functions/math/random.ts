import { RiffleError } from '../../core/errors.js';
import { BIGINT, type DataType, DOUBLE, INT, isFloating, STRING } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { nullableConstantAs, showingAs } from '../arguments.js';
import { caster } from '../cast/index.js';
import { commonType } from '../coercion.js';
import { defineScalar } from '../define.js';
import type { Argument, EvaluationContext, ScalarFunction } from '../definition.js';
import { ANY_ARRAY, fit, fitArguments, NUMERIC, type Parameter, requireConstant, strictly } from '../parameters.js';
import { MersenneTwister } from './mersenne-twister.js';
import { XorShift } from './xorshift.js';

const SEED = strictly([INT, BIGINT]);

/** Each partition has a sequence of its own. A NULL seed is 0. */
function seedOf(seed: Argument | undefined, { partition }: EvaluationContext): bigint {
  const start = seed ? ((seed.constant?.value ?? 0) as number | bigint) : Math.floor(Math.random() * 2 ** 53);
  return BigInt(start) + BigInt(partition);
}

const generatorFor = (seed: Argument | undefined, context: EvaluationContext): XorShift =>
  new XorShift(seedOf(seed, context));

function fitSeeded(name: string, args: readonly Argument[], before: readonly Parameter[] = []): DataType[] {
  if (args.length > before.length && !args[before.length].constant) {
    throw new RiffleError('SEED_EXPRESSION_IS_UNFOLDABLE', `The seed of ${name} must be a constant.`);
  }
  const seed = args[before.length];
  if (/uuid|shuffle/.test(name) && seed && (!fit(SEED, seed.type) || (seed.nullable && seed.type.kind !== 'void'))) {
    throw new RiffleError('INVALID_PARAMETER_VALUE.LONG', `The seed of ${name} must be an INT or a BIGINT.`);
  }
  return fitArguments(name, args, [...before, SEED]);
}

function uuid(generator: MersenneTwister): string {
  const words = [0, 1, 2, 3].map(() => generator.nextWord());
  words[1] = (words[1] & 0xffff0fff) | 0x4000;
  words[2] = (words[2] & 0x3fffffff) | 0x80000000;
  const digits = words.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
  return digits.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function shuffled(items: readonly Value[], generator: MersenneTwister): Value[] {
  const result: Value[] = [];
  for (const [index, item] of items.entries()) {
    const other = generator.nextBelow(index + 1);
    result[index] = result[other];
    result[other] = item;
  }
  return result;
}

function fitConstants(name: string, args: readonly Argument[], parameters: readonly Parameter[]): DataType[] {
  const types = fitArguments(name, args, parameters);
  for (const index of args.keys()) requireConstant(name, args, index);
  return types;
}

const RANDOM = { deterministic: false, nullOnNull: false, canRaise: false } as const;

const draw = (
  names: string[],
  summary: string,
  next: (generator: XorShift) => number,
  examples: Record<string, string>,
): ScalarFunction =>
  defineScalar({
    names,
    parameters: ['seed?'],
    summary,
    ...RANDOM,
    resolve: (args) => ({ args: fitSeeded(names[0], args), returns: DOUBLE, nullable: false }),
    display: showingAs(names[0]),
    implement: ({ args }, context) => {
      const generator = generatorFor(args[0], context);
      return () => next(generator);
    },
    examples,
  });

function uniformType(low: DataType, high: DataType): DataType {
  if (isFloating(low) || isFloating(high))
    return [low, high].find(({ kind }) => kind === 'double') ?? (isFloating(low) ? low : high);
  if (low.kind === 'decimal') return high.kind === 'decimal' && high.precision > low.precision ? high : low;
  return high.kind === 'decimal' ? high : (commonType([low, high]) as DataType);
}

const ALPHABET = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

export const randomFunctions: readonly ScalarFunction[] = [
  draw(
    ['rand', 'random'],
    'A random number from 0 up to 1. A seed gives the numbers that Spark gives.',
    (generator) => generator.nextDouble(),
    {
      'rand(1)': '0.6363787615254752',
    },
  ),
  draw(['randn'], 'A random number from the standard normal distribution.', (generator) => generator.nextGaussian(), {
    'randn(1)': '1.6845611254444919',
  }),
  defineScalar({
    names: ['uniform'],
    parameters: ['min', 'max', 'seed?'],
    summary: 'A random number between two constants, and of their type.',
    ...RANDOM,
    canRaise: true,
    resolve: (args) => {
      const types = fitConstants('uniform', args, [strictly(NUMERIC), strictly(NUMERIC), SEED]);
      return { args: types, returns: uniformType(types[0], types[1]) };
    },
    implement: ({ args, returns }, context) => {
      const generator = generatorFor(args[2], context);
      const [low, high] = [0, 1].map(
        (index) => nullableConstantAs('uniform', args, index, DOUBLE, context) as number | null,
      );
      const cast = caster(DOUBLE, returns, context);
      return (): Value => (low === null || high === null ? null : cast(low + (high - low) * generator.nextDouble()));
    },
    examples: { 'uniform(0, 10, 1)': '6', 'uniform(0, 10.5, 1)': '6.7' },
  }),
  defineScalar({
    names: ['randstr'],
    parameters: ['length', 'seed?'],
    summary: 'A random string of letters and digits.',
    ...RANDOM,
    resolve: (args, context) => {
      const types = fitConstants('randstr', args, [INT, SEED]);
      const length = Number(nullableConstantAs('randstr', args, 0, INT, context));
      if (length < 0)
        throw new RiffleError('INVALID_PARAMETER_VALUE.LENGTH', `The length of randstr cannot be ${length}.`);
      return { args: types, returns: STRING, nullable: false };
    },
    implement: ({ args }, context) => {
      const generator = generatorFor(args[1], context);
      return (length: number | null) => {
        const bytes = Buffer.allocUnsafe(length ?? 0);
        for (let index = 0; index < bytes.length; index++)
          bytes[index] = ALPHABET.charCodeAt(Math.abs(generator.nextInt() % ALPHABET.length));
        return bytes.toString('latin1');
      };
    },
    examples: { 'randstr(5, 1)': 'fYxVf' },
  }),
  defineScalar({
    names: ['uuid'],
    parameters: ['seed?'],
    summary: 'A random UUID of version 4.',
    ...RANDOM,
    resolve: (args) => ({ args: fitSeeded('uuid', args), returns: STRING, nullable: false }),
    display: () => 'uuid()',
    implement: ({ args }, context) => {
      if (args.length === 0) return () => crypto.randomUUID();
      const generator = new MersenneTwister(seedOf(args[0], context));
      return () => uuid(generator);
    },
    examples: { 'uuid(1)': '1ced31d7-59ef-4bbc-aaf6-d506ef49e4d2' },
  }),
  defineScalar({
    names: ['shuffle'],
    parameters: ['array', 'seed?'],
    summary: 'The elements in a random order.',
    ...RANDOM,
    resolve: (args) => {
      const types = fitSeeded('shuffle', args, [ANY_ARRAY]);
      return { args: types, returns: types[0], nullable: args[0].nullable };
    },
    display: ([array]) => `shuffle(${array})`,
    implement: ({ args }, context) => {
      const generator = new MersenneTwister(seedOf(args[1], context));
      return (items: Value[] | null) => items && shuffled(items, generator);
    },
    examples: { 'shuffle(array(1, 2, 3, 4, 5), 1)': '[2,1,5,4,3]' },
  }),
];
