import { quoteName, RiffleError } from '../core/errors.js';
import type { FormatOptions } from '../core/source.js';

/** Reads options by name in any letter case. SQL gives every value as text, so text is accepted for each kind. */
export class Options {
  private readonly values = new Map<string, FormatOptions[string]>();

  constructor(readonly given: FormatOptions) {
    for (const [name, value] of Object.entries(given))
      if (value !== undefined) this.values.set(name.toLowerCase(), value);
  }

  /** The same for equal options. */
  get key(): string {
    return JSON.stringify([...this.values].sort(([left], [right]) => (left < right ? -1 : 1)));
  }

  raw(name: string): FormatOptions[string] {
    return this.values.get(name.toLowerCase());
  }

  /** The value of the first of these names that was given. */
  text(...names: string[]): string | undefined {
    const value = names.map((name) => this.raw(name)).find((found) => found !== undefined);
    return value === undefined ? undefined : String(value);
  }

  flag(name: string): boolean | undefined {
    const value = this.choice(name, ['true', 'false']);
    return value === undefined ? undefined : value === 'true';
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (text.trim() === '' || Number.isNaN(Number(text))) throw invalidOption(name, text, 'a number');
    return Number(text);
  }

  /** One of `choices`, as it is spelled there. */
  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const choice = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
    if (choice === undefined) throw invalidOption(name, text, `one of ${choices.join(', ')}`);
    return choice;
  }
}

export const invalidOption = (name: string, value: string, wanted: string): RiffleError =>
  new RiffleError('INVALID_OPTIONS', `The option ${quoteName(name)} must be ${wanted}, not ${JSON.stringify(value)}.`);
