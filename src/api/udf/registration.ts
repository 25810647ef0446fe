import type { FunctionDefinition } from '../../functions/definition.js';
import type { Catalog } from '../../logical/catalog/index.js';
import { requireName, wrongArgument } from '../column/arguments.js';
import type { TypeNamed } from '../column/types.js';
import { define, definitionOf, type Scalar, scalarRoutine, type UdfOptions, type UserDefinedFunction } from './udf.js';

/** `session.udf`. */
export class UdfRegistration {
  readonly #catalog: Catalog;
  /** A running query or a cache may still call a function that was replaced. */
  readonly #everRegistered: FunctionDefinition[] = [];

  /** @internal */
  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  /** Names a function for this session's SQL, in place of any of that name. It may be one from `udf` or `udaf`. */
  register<Type>(name: string, made: UserDefinedFunction<Type>): UserDefinedFunction<Type>;
  register<const Sql extends string>(
    name: string,
    apply: Scalar,
    returnType: Sql,
    options?: UdfOptions,
  ): UserDefinedFunction<TypeNamed<Sql>>;
  register(name: string, apply: Scalar, returnType?: string, options: UdfOptions = {}): UserDefinedFunction {
    if (!/^[\p{L}_][\p{L}\p{N}_]*$/u.test(requireName(name)))
      throw wrongArgument('a name of letters, digits and underscores', name);
    const known = definitionOf(apply)?.routine;
    const made = define(known ? { ...known, name } : scalarRoutine(name, apply, returnType as string, options));
    const definition = definitionOf(made) as FunctionDefinition;
    this.#everRegistered.push(definition);
    this.#catalog.functions.set(name.toLowerCase(), definition);
    return made;
  }
}
