/** The types of the ranking and offset functions. The window operator computes them. */
import { type DataType, DOUBLE, INT } from '../../core/types.js';
import { constantAs, requireRange, showingDefaults } from '../arguments.js';
import { defineWindow } from '../define.js';
import type { WindowFunction } from '../definition.js';
import { ANY, fitArguments, strictly } from '../parameters.js';

const example = (call: string, results: string): Record<string, string> => ({
  [`SELECT ${call} OVER (ORDER BY x) AS r FROM VALUES 5, 5, 7 AS t(x) ORDER BY r`]: results.replaceAll(' ', '\n'),
});

const ranking = (name: string, returns: DataType, summary: string, results: string): WindowFunction =>
  defineWindow({
    names: [name],
    parameters: [],
    summary,
    nullable: false,
    resolve: () => ({ args: [], returns }),
    display: () => `${name.endsWith('rank') ? name.toUpperCase() : name}()`,
    examples: example(`${name}()`, results),
  });

const offset = (name: string, direction: string, results: string): WindowFunction =>
  defineWindow({
    names: [name],
    parameters: ['value', 'offset?', 'default?'],
    summary: `The value \`offset\` rows (1 by default) ${direction} this one, or \`default\` if there is no such row.`,
    acceptsIgnoreNulls: true,
    display: showingDefaults(3, '1', 'NULL'),
    resolve(args, context) {
      const types = fitArguments(name, args, [ANY, strictly(INT), args[0].type]);
      if (args[1]) constantAs(name, args, 1, INT, context);
      return { args: types, returns: types[0] };
    },
    examples: example(`${name}(x, 1, 0)`, results),
  });

export const windowFunctions = [
  ranking('row_number', INT, 'The number of the row in its partition, from 1.', '1 2 3'),
  ranking('rank', INT, 'One more than the number of rows that sort before this one.', '1 1 3'),
  ranking('dense_rank', INT, 'As `rank`, but with no gap after a tie.', '1 1 2'),
  ranking('percent_rank', DOUBLE, 'The rank, scaled to run from 0 to 1.', '0.0 0.0 1.0'),
  ranking(
    'cume_dist',
    DOUBLE,
    'The share of rows that sort no later than this one.',
    '0.6666666666666666 0.6666666666666666 1.0',
  ),
  defineWindow({
    names: ['ntile'],
    parameters: ['buckets?'],
    summary: 'Deals the rows into that many even buckets, and gives the number of the bucket, from 1.',
    nullable: false,
    display: showingDefaults(1, '1'),
    resolve(args, context) {
      const types = fitArguments('ntile', args, [strictly(INT)]);
      if (args[0]) requireRange('The number of buckets', constantAs('ntile', args, 0, INT, context) as number, 1);
      return { args: types, returns: INT };
    },
    examples: example('ntile(2)', '1 1 2'),
  }),
  offset('lag', 'before', '0 5 5'),
  offset('lead', 'after', '0 5 7'),
  defineWindow({
    names: ['nth_value'],
    parameters: ['value', 'n'],
    summary: 'The value in the nth row of the frame, from 1.',
    acceptsIgnoreNulls: true,
    resolve(args, context) {
      const types = fitArguments('nth_value', args, [ANY, INT]);
      requireRange('The offset of nth_value', constantAs('nth_value', args, 1, INT, context) as number, 1);
      return { args: types, returns: types[0] };
    },
    examples: example('nth_value(x, 3)', 'NULL NULL 7'),
  }),
];
