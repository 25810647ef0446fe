/**
 * Short ways to write registry entries.
 *
 *   defineScalar({
 *     names: ['repeat'], parameters: ['text', 'count'], summary: 'The text, count times over.',
 *     signatures: [{ args: [STRING, INT], returns: STRING }],
 *     evaluate: (text: string, count: number) => text.repeat(Math.max(count, 0)),
 *     examples: { "repeat('ab', 2)": 'abab' },
 *   })
 */
import type { QueryContext } from '../core/settings.js';
import type { DataType } from '../core/types.js';
import type {
  AggregateFunction,
  Argument,
  BoundCall,
  Example,
  FunctionDefinition,
  GeneratorFunction,
  Implementation,
  Resolution,
  ScalarFunction,
  WindowFunction,
} from './definition.js';
import { accepts, fit, fitArguments, type Parameter } from './parameters.js';

export interface Signature {
  /** The last one repeats, and those of absent optional arguments are ignored. */
  readonly args: readonly Parameter[];
  /** A function is given the types of the arguments after their casts. */
  readonly returns: DataType | ((types: readonly DataType[], args: readonly Argument[]) => DataType);
}

/** A list, or an object from SQL to result. */
type Examples = readonly Example[] | Readonly<Record<string, string>>;

type Typing<Definition extends FunctionDefinition> = {
  /** Overrides the default nullability of the result. Set it to true if non-NULL arguments can give NULL. */
  readonly nullable?: boolean;
} & (
  | { readonly signatures: readonly Signature[]; readonly resolve?: undefined }
  | { readonly resolve: Definition['resolve']; readonly signatures?: undefined }
);

type Spec<Definition extends FunctionDefinition, Replaced extends keyof Definition = never> = Omit<
  Definition,
  'kind' | 'examples' | 'resolve' | Replaced
> & { readonly examples: Examples } & Typing<Definition>;

export type ScalarSpec = Spec<ScalarFunction, 'implement' | 'nullOnNull' | 'deterministic' | 'canRaise'> & {
  /** True unless the function is lazy. */
  readonly nullOnNull?: boolean;
  /** True by default. */
  readonly deterministic?: boolean;
  /** True by default, which is always safe. False lets the optimizer move the call. */
  readonly canRaise?: boolean | ScalarFunction['canRaise'];
} & (
    | { readonly evaluate: Implementation; readonly implement?: undefined }
    | { readonly implement: ScalarFunction['implement']; readonly evaluate?: undefined }
  );

/** Takes the first signature that needs no cast, or else the first that implicit casts can satisfy. */
export function resolveSignatures(
  name: string,
  signatures: readonly Signature[],
  args: readonly Argument[],
): Resolution {
  const firstMisfit = (signature: Signature, test: (parameter: Parameter, type: DataType) => unknown): number => {
    const index = args.findIndex(
      ({ type }, at) => !test(signature.args[Math.min(at, signature.args.length - 1)], type),
    );
    return index < 0 ? args.length : index;
  };
  const chosen =
    signatures.find((signature) => firstMisfit(signature, accepts) === args.length) ??
    signatures.reduce((best, next) => (firstMisfit(next, fit) > firstMisfit(best, fit) ? next : best));
  const types = fitArguments(name, args, chosen.args);
  return { args: types, returns: typeof chosen.returns === 'function' ? chosen.returns(types, args) : chosen.returns };
}

/** For `returns`: the type of the first argument. */
export const firstType = (types: readonly DataType[]): DataType => types[0];

const listExamples = (examples: Examples): readonly Example[] =>
  Array.isArray(examples) ? examples : Object.entries(examples).map(([sql, is]) => ({ sql, is }));

type Resolver<Rest extends unknown[]> = (args: readonly Argument[], ...rest: Rest) => Resolution;

function resolver<Rest extends [QueryContext, ...unknown[]]>(
  spec: { names: readonly string[]; signatures?: readonly Signature[]; resolve?: Resolver<Rest>; nullable?: boolean },
  usuallyNullable?: boolean,
): Resolver<Rest> {
  const { names, signatures = [], resolve, nullable = usuallyNullable } = spec;
  return (args, ...rest) => {
    const resolution = resolve ? resolve(args, ...rest) : resolveSignatures(names[0], signatures, args);
    return nullable === undefined ? resolution : { nullable, ...resolution };
  };
}

/**
 * `nullable: false` here means that the result is never NULL, whatever the arguments. Left out, the result
 * is taken to be NULL only when an argument is, so a function that can give NULL by itself says `nullable: true`.
 */
export function defineScalar(spec: ScalarSpec): ScalarFunction {
  const { signatures: _signatures, nullable: _nullable, evaluate, implement, canRaise = true, ...rest } = spec;
  return {
    kind: 'scalar',
    ...rest,
    examples: listExamples(spec.examples),
    resolve: resolver(spec),
    implement: implement ?? (() => evaluate),
    nullOnNull: spec.nullOnNull ?? !spec.lazy,
    deterministic: spec.deterministic ?? true,
    canRaise: typeof canRaise === 'function' ? canRaise : () => canRaise,
  };
}

/** The result is nullable unless the entry says otherwise. */
export function defineAggregate(spec: Spec<AggregateFunction>): AggregateFunction {
  const { signatures: _signatures, nullable: _nullable, ...rest } = spec;
  return { kind: 'aggregate', ...rest, examples: listExamples(spec.examples), resolve: resolver(spec, true) };
}

/** The result is nullable unless the entry says otherwise. */
export function defineWindow(spec: Spec<WindowFunction>): WindowFunction {
  const { signatures: _signatures, nullable: _nullable, ...rest } = spec;
  return { kind: 'window', ...rest, examples: listExamples(spec.examples), resolve: resolver(spec, true) };
}

export function defineGenerator(
  spec: Omit<GeneratorFunction, 'kind' | 'examples'> & { readonly examples: Examples },
): GeneratorFunction {
  return { kind: 'generator', ...spec, examples: listExamples(spec.examples) };
}

/** Remembers the last result, so that a pattern or format is prepared again only when it changes. */
export function rememberLast<Key, Prepared>(prepare: (key: Key) => Prepared): (key: Key) => Prepared {
  let last: { readonly key: Key; readonly prepared: Prepared } | undefined;
  return (key) => {
    if (!last || last.key !== key) last = { key, prepared: prepare(key) };
    return last.prepared;
  };
}

export const typesOf = ({ args }: Pick<BoundCall, 'args'>): DataType[] => args.map(({ type }) => type);

/** Functions that share a section of the reference. */
export interface Family {
  readonly title: string;
  readonly functions: readonly FunctionDefinition[];
}
