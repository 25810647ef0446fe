/** `describe()` and `summary()`: one pass computes every statistic, and an unpivot makes a row of each. */
import { DOUBLE, type Field, isNumeric, STRING } from '../../core/types.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { call, literal, stringLiteral } from '../../parser/expressions/build.js';
import { wrongArgument } from '../column/arguments.js';

type Statistic = (value: Syntax.Expression, number: Syntax.Expression) => Syntax.Expression;

export const DESCRIBED = ['count', 'mean', 'stddev', 'min', 'max'];
export const SUMMARIZED = ['count', 'mean', 'stddev', 'min', '25%', '50%', '75%', 'max'];

const STATISTICS = new Map<string, Statistic>([
  ['count', (value) => call('count', [value])],
  ['count_distinct', (value) => ({ ...call('count', [value]), distinct: true })],
  ['approx_count_distinct', (value) => call('approx_count_distinct', [value])],
  ['mean', (_, number) => call('avg', [number])],
  ['stddev', (_, number) => call('stddev', [number])],
  ['min', (value) => call('min', [value])],
  ['max', (value) => call('max', [value])],
]);

function statisticNamed(name: string): Statistic {
  const percent = /^\d+(\.\d+)?%$/.test(name) ? Number.parseFloat(name) : Number.NaN;
  if (percent <= 100) return (_, number) => call('percentile_approx', [number, literal(DOUBLE, percent / 100)]);
  const statistic = STATISTICS.get(String(name).toLowerCase());
  if (statistic) return statistic;
  throw wrongArgument(`one of ${[...STATISTICS.keys()].join(', ')}, or a percentile such as '75%'`, name);
}

const named = (name: string): Syntax.Name => ({ kind: 'Name', parts: [name] });

/** Checks the names at once, and gives what makes the plan when the child's fields are known. */
export function summarizer(names: readonly string[], child: Syntax.Plan): (fields: readonly Field[]) => Syntax.Plan {
  const statistics = names.map(statisticNamed);
  return (fields) => {
    // By position, since two columns may have one name.
    const columns = fields.map((field, at) => ({ field, name: `c${at}` }));
    const wanted = columns.filter(({ field }) => isNumeric(field.type) || field.type.kind === 'string');
    if (wanted.length === 0) {
      const rows: Syntax.Values = { kind: 'Values', rows: names.map((name) => [stringLiteral(name)]) };
      return { kind: 'Aliased', columns: ['summary'], child: rows };
    }
    const items = statistics.flatMap((statistic, row) =>
      wanted.map(({ field, name }): Syntax.Alias => {
        const value = named(name);
        const number: Syntax.Expression = isNumeric(field.type)
          ? value
          : { kind: 'Cast', child: value, type: DOUBLE, lenient: true };
        const text: Syntax.Cast = { kind: 'Cast', child: statistic(value, number), type: STRING, lenient: false };
        return { kind: 'Alias', child: text, names: [`${name}_${row}`] };
      }),
    );
    const unpivot: Syntax.Unpivot = {
      kind: 'Unpivot',
      ids: [],
      groups: names.map((alias, row) => ({ alias, columns: wanted.map(({ name }) => named(`${name}_${row}`)) })),
      variableName: 'summary',
      valueNames: wanted.map(({ name }) => name),
      includeNulls: true,
      child: { kind: 'Select', items, child: { kind: 'Aliased', columns: columns.map(({ name }) => name), child } },
    };
    return { kind: 'Aliased', columns: ['summary', ...wanted.map(({ field }) => field.name)], child: unpivot };
  };
}
