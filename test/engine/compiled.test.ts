// Every WebAssembly form against the TypeScript implementation, which is what folds the same expression over literals.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FORMS } from '../../src/functions/compiled/index.js';
import { findFunction } from '../../src/functions/registry.js';
import { linesOf, sessionWith } from './setup.js';

const { session } = await sessionWith({ workers: 0, timeZone: 'Europe/Berlin' });
const RUNS = Number(process.env.PROPERTY_RUNS ?? 12);

const typed = (type, texts) => ({ type, value: fc.option(texts.map(String), { freq: 8 }) });
const integer = (type, bits) => {
  const most = 2n ** BigInt(bits - 1) - 1n;
  return typed(type, fc.oneof(fc.bigInt(-4n, 4n), fc.constantFrom(most, -most - 1n), fc.bigInt(-most, most)));
};
const decimal = (precision, scale) => {
  const digits = fc
    .integer({ min: 1, max: precision })
    .chain((count) => fc.bigInt(1n - 10n ** BigInt(count), 10n ** BigInt(count) - 1n));
  return typed(
    `DECIMAL(${precision},${scale})`,
    digits.map((unscaled) => `${unscaled}e-${scale}`),
  );
};
const floats = fc.oneof(
  fc.constantFrom('NaN', '-0.0', 'Infinity', '-Infinity', 0, 2.5, -0.5, 2 ** 63, 2 ** 31),
  fc.double({ min: -1e6, max: 1e6 }),
);
const INTEGERS = [integer('TINYINT', 8), integer('INT', 32), integer('BIGINT', 64)];
const NUMBERS = [
  ...INTEGERS,
  decimal(7, 2),
  decimal(18, 0),
  decimal(25, 4),
  decimal(38, 10),
  typed('FLOAT', floats),
  typed('DOUBLE', floats),
];
const TEXTS = [
  typed('STRING', fc.string({ unit: fc.constantFrom('a', 'B', 'é', '🚀', ' ', 'abcdefghij'), maxLength: 5 })),
];
const DATES = [
  typed(
    'DATE',
    fc.integer({ min: -719_000, max: 2_900_000 }).map((days) => new Date(days * 864e5).toISOString().slice(0, 10)),
  ),
];
const SMALL = [typed('INT', fc.integer({ min: -6, max: 12 }))];
const REALS = [typed('DOUBLE', fc.oneof(floats, fc.constantFrom(1, -1), fc.double({ min: -2, max: 2 })))];
const TIES = Array(6).fill(typed('DOUBLE', fc.constantFrom(2.675, -1.005, 0.125, 0.25, -2.5, -0.04, 1e300)));
const NUMERALS = [/^-?\d{1,3}(\.\d{1,3})?$/, /^-?\d{15,20}$/, /^\d{1,9}\.\d{6,11}$/, /^[-+ 0.e1]{0,4}$/].map(
  (pattern) => typed('STRING', fc.stringMatching(pattern)),
);
const DATE_TEXTS = [/^\d{4}-(0\d|1[0-3])-(0\d|2[89]|3[0-2])$/, /^(0000|1900|2024)-0[1-3]-[0-2][19x]$/].map((pattern) =>
  typed('STRING', fc.stringMatching(pattern)),
);
const DECIMALS = [decimal(3, 1), decimal(15, 2), decimal(18, 6), decimal(19, 18), decimal(38, 2), decimal(38, 30)];
// The session's clocks change on these days.
const nearChanges = fc
  .tuple(fc.constantFrom('2024-03-29', '2024-10-25', '1893-03-30'), fc.integer({ min: -96, max: 200 }))
  .map(([day, halfHours]) => new Date(Date.parse(day) + halfHours * 18e5 - 1).toISOString().slice(0, -1));
const TIMES = ['TIMESTAMP', 'TIMESTAMP_NTZ'].map((type) =>
  typed(type, fc.oneof(nearChanges, nearChanges, fc.constant('0001-01-01'))),
);
const LENGTHS = [
  typed('INTERVAL DAY', fc.oneof(fc.integer({ min: -3, max: 3 }), fc.constant(106751991))),
  typed('INTERVAL HOUR', fc.integer({ min: -60, max: 60 })),
];

const STAMP_TEXTS = [
  ...[/^20\d\d-0[1-9]-[0-2]\d[ T][0-2]\d:[0-6]\d:[0-6]\d(\.\d{0,7})?Z?$/, /^2024-(03-31|10-27) 0[1-3]:30:00Z?$/].map(
    (pattern) => typed('STRING', fc.stringMatching(pattern)),
  ),
  ...DATE_TEXTS,
];
const PATTERNED = [
  ['dd/MM/yyyy', /^[0-3]\d[/-]0\d\/[12]\d{3}$/],
  ['yyyyMMddHHmm', /^(20240331|202[0-9]0[1-9][12]\d)[0-2]\d[0-5]\d$/],
  ['yyyyMMddHHmmssSSS', /^2024020[1-9]1\d[0-5]\d[0-5]\d{4}$/],
  ['yyyy-MM-dd HH:mm:ss.SSS', /^19\d\d-1[0-2]-1\d 1\d:[0-5]\d:[0-6]\d\.\d{2,3}$/],
].map(([pattern, texts]) => [pattern, [typed('STRING', fc.stringMatching(texts))]]);
const MONTHS = [typed('INTERVAL MONTH', fc.oneof(fc.integer({ min: -30, max: 30 }), fc.constant(99999)))];
const MONTH_ENDS = [typed('DATE', fc.stringMatching(/^(1900|2000|202[34])-(01|03|12)-(01|02|29|3[01])$/))];
const ITEMS = [INTEGERS, NUMBERS, REALS, TEXTS, DATES];

const binary = (names, types) => names.map((name) => [name, `$a ${name} $b`, types, types]);
const unary = (names, types) => names.map((name) => [name, `${name}($a)`, types, types]);
const CASES = [
  ...binary(['+', '-', '*', '/', '%', '=', '<', '<=', '>', '>=', '<=>'], NUMBERS),
  ...binary(['div', '&', '|', '^'], INTEGERS),
  ...binary(['=', '<', '>='], TEXTS),
  ...unary(['negative', 'abs', 'sqrt', 'floor', 'ceil', 'round'], NUMBERS),
  ...unary(['upper', 'lower', 'length', 'trim', 'btrim', 'ltrim', 'rtrim'], TEXTS),
  ...unary(['year', 'month', 'day', 'quarter', 'weekday', 'dayofweek'], DATES),
  ...['concat', 'startswith', 'endswith', 'contains', 'instr', 'replace'].map((name) => [
    name,
    `${name}($a, $b)`,
    TEXTS,
    TEXTS,
  ]),
  ...['date_add', 'date_sub'].map((name) => [name, `${name}($a, $b)`, DATES, SMALL]),
  ...[...NUMBERS.map(({ type }) => type), 'BOOLEAN'].map((type) => ['cast', `CAST($a AS ${type})`, NUMBERS, SMALL]),
  ...['a%', '%é', '%a%B%', 'a', '%', '_%', 'a\\\\%', 'a\\\\b'].map((pattern) => [
    'like',
    `$a LIKE '${pattern}'`,
    TEXTS,
    TEXTS,
  ]),
  ...['lpad', 'rpad'].flatMap((name) =>
    ['', ", '0'", ", 'é'", ', $a'].map((filler) => [name, `${name}($a, $b${filler})`, TEXTS, SMALL]),
  ),
  ...['aB', '^a|B a', '^ |^B|cde', 'a|', '\\\\||a', '\\\\é'].map((pattern) => [
    'rlike',
    `$a RLIKE '${pattern}'`,
    TEXTS,
    TEXTS,
  ]),
  ...unary(['reverse'], TEXTS),
  ['%', '$a % $b', REALS, REALS],
  ...['CAST', 'TRY_CAST'].flatMap((cast) => [
    ...['TINYINT', 'BIGINT', 'DOUBLE', 'DECIMAL(7,2)', 'DECIMAL(38,10)'].map((type) => [
      cast,
      `${cast}($a AS ${type})`,
      NUMERALS,
      SMALL,
    ]),
    [cast, `${cast}($a AS DATE)`, DATE_TEXTS, SMALL],
    [cast, `${cast}($a AS STRING)`, NUMBERS, SMALL],
    [cast, `${cast}($a AS DECIMAL(5,2))`, [...TIES, ...REALS], SMALL],
  ]),
  ...NUMBERS.map(({ type }) => ['TRY_CAST', `TRY_CAST($a AS ${type})`, NUMBERS, SMALL]),
  ['concat_ws', 'concat_ws($a, $b, NULL, $a)', TEXTS, TEXTS],
  ['concat_ws', 'concat_ws($a, $b)', TEXTS, TEXTS],
  ...['%A%b', 'É%', 'ab', '_B%'].map((pattern) => ['ilike', `$a ILIKE '${pattern}'`, TEXTS, TEXTS]),
  ['to_date', 'to_date($a)', [...DATE_TEXTS, ...DATES, ...TIMES], SMALL],
  ...['+', '-'].map((sign) => [sign, `$a ${sign} $b`, [...DATES, ...TIMES], LENGTHS]),
  ['-', '$a - $b', [...DATES, ...TIMES], [...DATES, ...TIMES]],
  ...binary(['/', '%'], DECIMALS),
  ...unary(['floor', 'ceil'], DECIMALS),
  ['datediff', 'datediff($a, $b)', DATES, DATES],
  ...['hash', 'xxhash64'].flatMap((name) => [
    [name, `${name}($a, $b)`, NUMBERS, [...TEXTS, ...DATES]],
    [name, `${name}(repeat($a, 9), $b < 0)`, TEXTS, SMALL],
  ]),
  ...['left', 'right'].map((name) => [name, `${name}($a, $b)`, TEXTS, SMALL]),
  ...['hour', 'minute', 'second'].map((name) => [name, `${name}(timestamp_seconds($a))`, [INTEGERS[1]], SMALL]),
  ['date_trunc', "date_trunc('day', timestamp_seconds($a))", [INTEGERS[1]], SMALL],
  ['trunc', "trunc($a, 'month')", DATES, SMALL],
  ['split_part', "split_part($a, 'a', $b)", TEXTS, SMALL],
  ['pmod', 'pmod($a, $b)', INTEGERS, INTEGERS],
  ['not', 'not($a < $b)', INTEGERS, INTEGERS],
  ...['round', 'bround'].flatMap((name) =>
    [0, 1, 2, 25].map((digits) => [name, `${name}($a, ${digits})`, [...NUMBERS, ...TIES], SMALL]),
  ),
  ...unary(['cbrt', 'exp', 'expm1', 'ln', 'log10', 'log2', 'log1p', 'degrees', 'radians', 'signum', 'isnan'], REALS),
  ...unary(['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh'], REALS),
  ...['pow', 'atan2'].map((name) => [name, `${name}($a, $b)`, REALS, REALS]),
  ...unary(['nullifzero'], NUMBERS),
  ...['nullif', 'nvl', 'greatest', 'least'].flatMap((name) =>
    [NUMBERS, SMALL, REALS, TEXTS, DATES].map((types) => [name, `${name}($a, $b)`, types, types]),
  ),
  ['greatest', 'greatest($a, NULL, 3, $b)', SMALL, SMALL],
  ...['try_add', 'try_subtract', 'try_multiply', 'try_divide'].flatMap((name) =>
    [INTEGERS, NUMBERS].map((types) => [name, `${name}($a, $b)`, types, types]),
  ),
  ...["'a'", "'aa'"].map((part) => ['substring_index', `substring_index($a || $a, ${part}, $b)`, TEXTS, SMALL]),
  ...unary(['dayofyear', 'weekofyear'], [...DATES, ...MONTH_ENDS]),
  ...['yr', 'qtr', 'week', 'doy', 'dow', 'hour', 'second'].map((field) => [
    'extract',
    `extract(${field} FROM $a)`,
    [...DATES, ...TIMES],
    SMALL,
  ]),
  ['add_months', 'add_months($a, $b)', [...DATES, ...MONTH_ENDS], SMALL],
  ...['+', '-'].flatMap((sign) => [
    [sign, `$a ${sign} $b`, [...MONTH_ENDS, ...TIMES], MONTHS],
    [sign, `$a ${sign} $b`, DATES, [INTEGERS[1]]],
  ]),
  ...['seconds', 'millis', 'micros'].flatMap((unit) => [
    [`unix_${unit}`, `unix_${unit}(timestamp_micros($a))`, INTEGERS, SMALL],
    [`timestamp_${unit}`, `unix_micros(timestamp_${unit}($a))`, INTEGERS, SMALL],
  ]),
  ['cast', 'CAST(CAST($a AS TIMESTAMP) AS BIGINT)', [...INTEGERS, ...TIMES], SMALL],
  ...['HOUR', 'DAY', 'MILLISECOND'].map((unit) => ['timestampdiff', `timestampdiff(${unit}, $a, $b)`, TIMES, TIMES]),
  ['cast', 'CAST($a AS STRING)', [...DATES, ...TIMES], SMALL],
  ['cast', 'CAST(timestamp_millis($a * 10) AS STRING)', [...SMALL, INTEGERS[0]], SMALL],
  ...['CAST($a AS TIMESTAMP)', 'TRY_CAST($a AS TIMESTAMP)', 'TRY_CAST($a AS TIMESTAMP_NTZ)'].map((cast) => [
    'cast',
    cast,
    [...STAMP_TEXTS, ...TIMES],
    SMALL,
  ]),
  ...unary(['to_timestamp', 'to_timestamp_ntz', 'unix_timestamp', 'to_unix_timestamp'], [...STAMP_TEXTS, ...TIMES]),
  ...unary(['from_unixtime'], INTEGERS),
  ...PATTERNED.flatMap(([pattern, texts]) => [
    ['date_format', `date_format($a, '${pattern}')`, [...DATES, ...TIMES], SMALL],
    ...['to_date', 'to_timestamp', 'to_timestamp_ntz', 'unix_timestamp'].map((name) => [
      name,
      `${name}($a, '${pattern}')`,
      texts,
      SMALL,
    ]),
  ]),
  ...["'a'", "' ', -1", "'\\\\é'", "'a', 2"].map((rest) => [
    'split',
    `split($a || chr(0) || $b, ${rest})`,
    TEXTS,
    TEXTS,
  ]),
  ...ITEMS.flatMap((types) => [
    [
      'get_field',
      'struct(array($a, $a), chr(0) || $a, map(1, $b), struct($a, NULL), $a < $a, array($b)).col6[0]',
      types,
      types,
    ],
    ['get_field', "named_struct('x', $a < $a, 'y', named_struct('p', $a, 'q', array($b))).y", types, types],
    ['array_contains', 'array_contains(array($a, $b), $b)', types, types],
    ['get_value', 'map(coalesce($a, $b), array($b))[$b]', types, types],
    ['get_item', 'array($a, NULL, $a)[$b]', types, SMALL],
  ]),
  ['array_contains', 'array_contains(array($a, 1, NULL), $b)', SMALL, SMALL],
  ...['get', 'element_at', 'try_element_at'].map((name) => [
    name,
    `${name}(array($a, chr(0) || $a || chr(0), NULL, '', $a), $b)`,
    TEXTS,
    SMALL,
  ]),
  ['element_at', "element_at(map(1, $a, 2, NULL, 3, ''), $b)", TEXTS, SMALL],
  ['size', "size(split($a, 'a')) + size(map(1, array($b), 2, NULL))", TEXTS, SMALL],
  ['array_size', 'array_size(array(make_interval($b), NULL))', TEXTS, SMALL],
  ['substring', 'substring($a, $b)', TEXTS, SMALL],
  ['substring', 'substring($a, 2, $b)', TEXTS, SMALL],
];

const outcome = (frame) => linesOf(frame).catch(({ reason }) => reason);
const constant = (value, type) => `CAST(${value === null ? 'NULL' : `'${value}'`} AS ${type})`;

test('each form has a case, and the name that plans use', () => {
  expect([...FORMS.keys()].filter((name) => findFunction(name)?.names[0] !== name)).toEqual([]);
  expect([...FORMS.keys()].filter((name) => !CASES.some(([covered]) => covered === name))).toEqual([]);
});

test.each(CASES)('%s: %s', async (_name, template, lefts, rights) => {
  const operand = (types) =>
    fc.constantFrom(...types).chain(({ type, value }) => value.map((text) => constant(text, type)));
  const property = fc.asyncProperty(operand(lefts), operand(rights), fc.boolean(), async (a, b, unbounded) => {
    const over = (left, right) => template.replaceAll('$a', left).replaceAll('$b', right);
    // A value read back from text has its type's whole range, and one from VALUES has its own.
    const column = (name, cast) =>
      unbounded ? `CAST(CAST(${name} AS STRING)${cast.slice(cast.lastIndexOf(' AS '))}` : name;
    await session.execute('SET riffle.optimize = false');
    const compiled = await outcome(
      session.sql(`SELECT ${over(column('a', a), column('b', b))} FROM VALUES (${a}, ${b}) t(a, b)`),
    );
    expect(compiled).toEqual(await outcome(session.sql(`VALUES (${over(a, b)})`)));
  });
  await fc.assert(property, { seed: 7, numRuns: RUNS });
});

test('LIKE with a constant pattern agrees with LIKE with a column', async () => {
  const strings = (units, numRuns) =>
    fc.sample(fc.string({ unit: fc.constantFrom(...units), maxLength: 6 }), { seed: 7, numRuns });
  const texts = strings(['a', 'b', 'ab', '🚀', '_'], 200).map((text) => ({ text }));
  const patterns = strings(['a', 'b', '🚀', '%', '%', '_', '!_'], 150);
  session.createDataFrame(texts).createOrReplaceTempView('texts');
  const counts = (patternOf) =>
    patterns.map((pattern) => `count_if(text LIKE ${patternOf(`'${pattern}'`)} ESCAPE '!')`);
  const outcomes = (patternOf) =>
    linesOf(session.sql(`SELECT ${counts(patternOf)} FROM texts GROUP BY text ORDER BY text`));
  expect(await outcomes((pattern) => pattern)).toEqual(
    await outcomes((pattern) => `concat(${pattern}, left(text, 0))`),
  );
});
