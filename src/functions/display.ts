/** Common shapes of Spark's generated column names, for `display`. */
type Display = (args: readonly string[], nameUsed: string) => string;

export const callText = (name: string, args: readonly string[]): string => `${name}(${args.join(', ')})`;

export const infix =
  (operator: string): Display =>
  ([left, right]) =>
    `(${left} ${operator} ${right})`;

/** The name in capitals, unless it is one of the aliases that Spark prints as they were written. */
export const capitals =
  (...except: string[]): Display =>
  (args, name) =>
    callText(except.includes(name) ? name : name.toUpperCase(), args);

/** Shows omitted arguments too. `defaults` has an entry for each position. */
export const withDefaults =
  (...defaults: string[]): Display =>
  (args, name) =>
    callText(name, [...args, ...defaults.slice(args.length)]);
