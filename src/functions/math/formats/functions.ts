import { RiffleError } from '../../../core/errors.js';
import {
  type DataType,
  type DecimalType,
  decimal,
  INT,
  isFloating,
  MAX_PRECISION,
  STRING,
} from '../../../core/types.js';
import { isDatetime } from '../../coercion.js';
import { dateFormat } from '../../datetime/text.js';
import { defineScalar, rememberLast, typesOf } from '../../define.js';
import type { Argument, ScalarFunction } from '../../definition.js';
import { callText } from '../../display.js';
import { ANY_DECIMAL, fitArguments, NUMERIC, requireConstant, sqlType, strictly } from '../../parameters.js';
import { decodeAs } from '../../string/charsets.js';
import { base64Text } from '../../string/encoding.js';
import { hexText } from '../radix.js';
import { formatNumber, groupedFormat, parseDecimalFormat } from './decimal-format.js';
import { parseTemplate, printByTemplate, type Template, templateReader } from './template.js';

function templateOf(name: string, args: readonly Argument[]): Template | undefined {
  const format = requireConstant(name, args, 1);
  return format === null ? undefined : parseTemplate(String(format));
}

function templateType(template: Template | undefined): DataType {
  if (!template) return decimal(10, 0);
  if (template.precision <= MAX_PRECISION) return decimal(template.precision, template.scale);
  throw new RiffleError(
    'DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION',
    `A number format can have at most ${MAX_PRECISION} digits.`,
  );
}

const toNumber = (name: string, lenient: boolean, summary: string, examples: Record<string, string>): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['text', 'format'],
    summary,
    resolve: (args) => ({ args: fitArguments(name, args, [STRING]), returns: templateType(templateOf(name, args)) }),
    nullable: lenient || undefined,
    canRaise: !lenient,
    implement: ({ returns }) => {
      const readerFor = rememberLast((format: string) => templateReader(parseTemplate(format)));
      return (text: string, format: string) => {
        const value = readerFor(format)(text);
        if (value !== undefined || lenient) return value ?? null;
        const reason = `'${text}' does not match the format '${format}' of a ${sqlType(returns)}.`;
        throw new RiffleError('INVALID_FORMAT.MISMATCH_INPUT', reason);
      };
    },
    examples,
  });

interface BinaryFormat {
  readonly print: (bytes: Uint8Array) => string;
  readonly display: (args: readonly string[]) => string;
}

const BINARY_FORMATS: ReadonlyMap<string, BinaryFormat> = new Map<string, BinaryFormat>([
  ['hex', { print: hexText, display: ([value]) => `hex(${value})` }],
  ['base64', { print: base64Text, display: ([value]) => `base64(${value})` }],
  ['utf-8', { print: (bytes) => decodeAs(bytes, 'utf-8'), display: (args) => callText('decode', args) }],
]);

function binaryFormatOf([, { constant }]: readonly Argument[]): BinaryFormat {
  if (!constant) throw new RiffleError('NON_FOLDABLE_ARGUMENT', 'The format of a binary value must be a constant.');
  const format = BINARY_FORMATS.get(String(constant.value).trim().toLowerCase());
  if (format) return format;
  const code = `INVALID_PARAMETER_VALUE.${constant.value === null ? 'NULL' : 'BINARY_FORMAT'}`;
  throw new RiffleError(code, "The format of a binary value must be 'hex', 'base64' or 'utf-8'.");
}

export const numberFormatFunctions: readonly ScalarFunction[] = [
  toNumber(
    'to_number',
    false,
    'Reads a DECIMAL by a constant format of 0, 9, comma or G, point or D, $, S, MI and PR.',
    {
      "to_number('$1,234.5', '$9,999.99')": '1234.50',
      "to_number('<12>', '99PR')": '-12',
    },
  ),
  toNumber('try_to_number', true, 'As to_number, but NULL for text that does not match.', {
    "try_to_number('123', '99')": 'NULL',
  }),
  defineScalar({
    names: ['to_char', 'to_varchar'],
    parameters: ['value', 'format'],
    summary:
      "Writes a number by a format of to_number, a date or timestamp by a pattern, or bytes as 'hex', 'base64' or 'utf-8'.",
    resolve: (args, context) => {
      if (isDatetime(args[0].type)) return dateFormat.resolve(args, context);
      if (args[0].type.kind === 'binary') {
        binaryFormatOf(args);
        return { args: typesOf({ args }), returns: STRING };
      }
      const types = fitArguments('to_char', args, [ANY_DECIMAL, STRING]);
      templateOf('to_char', args);
      return {
        args: types,
        returns: STRING,
        nullable: isFloating(args[0].type) || args.some(({ nullable }) => nullable),
      };
    },
    implement: (call, context) => {
      const [{ type }] = call.args;
      if (isDatetime(type)) return dateFormat.implement(call, context);
      if (type.kind === 'binary') return binaryFormatOf(call.args).print;
      const templateFor = rememberLast(parseTemplate);
      return (value: bigint, format: string) =>
        printByTemplate(templateFor(format), value, (type as DecimalType).scale);
    },
    display: (args, _, call) => {
      const [{ type }] = call.args;
      return type.kind === 'binary'
        ? binaryFormatOf(call.args).display(args)
        : callText(isDatetime(type) ? 'date_format' : 'to_char', args);
    },
    examples: {
      "to_char(-1234.5, '0,000.00S')": '1,234.50-',
      "to_char(DATE '2024-02-09', 'MMM d')": 'Feb 9',
      "to_char(X'4142', 'hex')": '4142',
    },
  }),
  defineScalar({
    names: ['format_number'],
    parameters: ['value', 'format'],
    summary: "Writes a number with thousands separators and a number of decimals, or by a pattern such as '#,##0.0%'.",
    signatures: [{ args: [strictly(NUMERIC), strictly([INT, STRING])], returns: STRING }],
    nullable: true,
    implement: ({ args: [{ type }] }) => {
      const formatFor = rememberLast((format: number | string) =>
        typeof format === 'number' ? groupedFormat(format) : parseDecimalFormat(format),
      );
      const scale = type.kind === 'decimal' ? type.scale : 0;
      return (value: number | bigint, format: number | string) => {
        if (typeof format === 'number' && format < 0) return null;
        return formatNumber(formatFor(format), isFloating(type) ? Number(value) : { unscaled: BigInt(value), scale });
      };
    },
    examples: { 'format_number(1234567.891, 2)': '1,234,567.89', "format_number(0.256, '0.0%')": '25.6%' },
  }),
];
