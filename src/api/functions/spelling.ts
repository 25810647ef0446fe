import { listFunctions, type RegisteredFunction } from '../../functions/registry.js';

export interface CallableFunction {
  /** In SQL: `date_add`. */
  readonly name: string;
  /** In `fn`: `dateAdd`. */
  readonly key: string;
  readonly definition: RegisteredFunction;
}

/** Operators are methods of a column instead. */
export const callableFunctions = (): CallableFunction[] =>
  listFunctions().flatMap((definition) =>
    definition.names
      .filter((name) => /^\w+$/.test(name))
      .map((name) => ({ name, key: name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()), definition })),
  );
