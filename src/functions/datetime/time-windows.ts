/** Tumbling and sliding windows of time. */
import { RiffleError } from '../../core/errors.js';
import { MICROS_PER_DAY } from '../../core/time/calendar.js';
import { parseMixedInterval } from '../../core/time/intervals.js';
import { type DataType, isIntegral, structOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { checkElementCount } from '../arguments.js';
import { isTimestamp } from '../coercion.js';
import { field } from '../collection/structs.js';
import { defineGenerator, defineScalar } from '../define.js';
import type { Argument } from '../definition.js';
import { ANY, ANY_TIMESTAMP, fitArguments, mismatch, requireConstant, unexpectedType } from '../parameters.js';
import { checkedMicros } from './shift.js';

/** The type of the bounds, if the type is that of a window. */
function boundType(type: DataType): DataType | undefined {
  if (type.kind !== 'struct' || type.fields.map(({ name }) => name).join() !== 'start,end') return undefined;
  return type.fields.every((each) => isTimestamp(each.type)) ? type.fields[1].type : undefined;
}

const lastMoment = ([, end]: readonly Value[]): bigint | null => (end === null ? null : (end as bigint) - 1n);

function durationAt(args: readonly Argument[], index: number): bigint {
  const [{ type }, value] = [args[index], requireConstant('window', args, index)];
  if (value !== null && (type.kind === 'dayTime' || isIntegral(type))) return BigInt(value as bigint);
  if (typeof value !== 'string') throw unexpectedType('window', index, "a duration such as '10 minutes'", type);
  try {
    const [months, days, micros] = parseMixedInterval(value).value;
    if (months === 0) return BigInt(days) * MICROS_PER_DAY + micros;
  } catch (cause) {
    throw new RiffleError('CANNOT_PARSE_INTERVAL', `'${value}' is not a duration such as '10 minutes'.`, { cause });
  }
  throw new RiffleError('CANNOT_PARSE_INTERVAL', `A window cannot be measured in months or years, as '${value}' is.`);
}

function durationsOf(args: readonly Argument[]): [length: bigint, slide: bigint, offset: bigint] {
  const [length, slide = length, offset = 0n] = args.slice(1).map((_, index) => durationAt(args, index + 1));
  if (length <= 0n || slide <= 0n)
    throw mismatch('VALUE_OUT_OF_RANGE', 'The length and slide of a window must be positive.');
  if (slide > length || offset >= slide || -offset >= slide) {
    const reason = "A window's slide must be at most its length, and its offset less than its slide.";
    throw mismatch('PARAMETER_CONSTRAINT_VIOLATION', reason);
  }
  checkElementCount('window', Number(length / slide));
  return [length, slide, offset];
}

const TEN_PAST = "FROM VALUES (TIMESTAMP '2024-02-09 15:10:00') AS t(time)";

export const timeWindowFunctions = [
  defineGenerator({
    names: ['window'],
    parameters: ['time', 'length', 'slide?', 'offset?'],
    summary: 'For GROUP BY: a row for each window that holds the time, as a struct `window` of `start` and `end`.',
    resolve(args) {
      const types = fitArguments('window', args, [boundType(args[0].type) ? ANY : ANY_TIMESTAMP, ANY]);
      const bound = boundType(types[0]) ?? types[0];
      durationsOf(args);
      return {
        args: types,
        returns: structOf([field('window', structOf([field('start', bound), field('end', bound)]), false)]),
      };
    },
    implement({ args }) {
      const [length, slide, offset] = durationsOf(args);
      return (given: bigint | Value[] | null) => {
        const time = Array.isArray(given) ? lastMoment(given) : given;
        const rows: Value[][] = [];
        if (time === null) return rows;
        for (let start = time - ((((time - offset) % slide) + slide) % slide); start + length > time; start -= slide) {
          rows.push([[checkedMicros(start), checkedMicros(start + length)]]);
        }
        return rows;
      };
    },
    examples: {
      [`SELECT window.start, count(*) ${TEN_PAST} GROUP BY window(time, '1 hour', '30 minutes') ORDER BY 1`]:
        '2024-02-09 14:30:00\t1\n2024-02-09 15:00:00\t1',
    },
  }),
  defineScalar({
    names: ['window_time'],
    parameters: ['window'],
    summary: 'The last microsecond of a window.',
    resolve([{ type }]) {
      const returns = boundType(type);
      if (returns) return { args: [type], returns, nullable: true };
      throw unexpectedType('window_time', 0, 'a window', type);
    },
    canRaise: false,
    evaluate: lastMoment,
    examples: {
      [`SELECT window_time(window) FROM (SELECT window(time, '1 hour') ${TEN_PAST})`]: '2024-02-09 15:59:59.999999',
    },
  }),
];
