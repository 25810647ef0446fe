import type * as Syntax from '../../logical/syntax/index.js';

/** A column with a direction, from `asc()` or `desc()`. */
export class SortOrder<Uses extends string = string> {
  /** For the compiler only. */
  declare readonly '~sorts': { uses(name: Uses): void };

  /** @internal */
  readonly key: Syntax.SortKey;

  /** @internal */
  constructor(expression: Syntax.Expression, descending: boolean, nullsFirst: boolean) {
    this.key = { expression, descending, nullsFirst };
  }
}
