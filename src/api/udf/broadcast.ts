import { SharedValue } from '../../functions/user/shared-value.js';
import { originOf, origins } from './shipping.js';

/** A read-only value in memory that all threads share. */
export class Broadcast<Value> {
  readonly value: Value;
  readonly #shared: SharedValue;

  /** @internal */
  constructor(value: Value) {
    this.value = value;
    this.#shared = new SharedValue(value);
  }

  /** A function that calls `apply` with the value in front of its own arguments, and can run wherever `apply` can. */
  bind<Args extends unknown[], Result>(apply: (value: Value, ...args: Args) => Result): (...args: Args) => Result {
    const { target, bound } = originOf(apply, 'bind');
    const made = (...args: Args): Result => apply(this.value, ...args);
    origins.set(made, { target, bound: [...bound, this.#shared] });
    return Object.defineProperty(made, 'name', { value: apply.name });
  }
}
