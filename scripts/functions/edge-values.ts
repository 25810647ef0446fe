/** Arguments at the edges of each type. The first of each list is an ordinary value. */
const numbers = (suffix: string, ...values: (number | string)[]): string[] =>
  values.map((value) => `${value}${suffix}`);

export const EDGE_VALUES: Readonly<Record<string, readonly string[]>> = {
  void: ['NULL'],
  boolean: ['true', 'false'],
  tinyint: numbers('Y', 3, -128),
  int: numbers('', 2, 0, -1, 1, 37, -70, 2147483647, -2147483648),
  bigint: numbers('L', 5, -1, '9223372036854775807', '-9223372036854775808'),
  float: ['1.1F', "float('NaN')"],
  double: [...numbers('D', 2.5, '-0.0', -0.5, '1e308', '4.9e-324'), "double('NaN')", "double('-Infinity')"],
  decimal: ['12.345', '-0.5', '0.00', `${'9'.repeat(38)}BD`, `0.${'0'.repeat(30)}1`],
  string: ["'1'", "''", "' '", "'é🚀ß İ'", "'-1.5'", "'2024-02-29'", "'a,b\\\\'"],
  binary: ["X'4142'", "X''", "X'C3A900'"],
  date: ["DATE '2024-02-29'", "DATE '0001-01-01'", "DATE '1969-12-31'", "DATE '9999-12-31'"],
  timestamp: [
    "TIMESTAMP '2024-03-10 01:30:45.123456'",
    "TIMESTAMP '1969-12-31 15:59:59.5'",
    "TIMESTAMP '2023-11-05 01:30:00-08:00'",
    "TIMESTAMP '1500-06-01 00:00:00'",
  ],
  timestamp_ntz: ["TIMESTAMP_NTZ '2024-03-10 02:30:00.25'"],
  time: ["TIME '13:04:05.25'", "TIME '00:00:00'", "TIME '23:59:59.999999'"],
  yearMonth: ["INTERVAL '1-2' YEAR TO MONTH", "INTERVAL '-2147483648' MONTH"],
  dayTime: ["INTERVAL '1 02:03:04.5' DAY TO SECOND", "INTERVAL '-2' DAY", "INTERVAL '0' SECOND"],
  interval: ['make_interval(0, 1, 0, 2, 3)'],
  array: [
    'array(3, 1, 1)',
    'array()',
    'array(NULL, 2, NULL)',
    "array('é', '', NULL)",
    "array(0D, -0D, double('NaN'), double('NaN'))",
    'array(array(1), NULL, array())',
    'array(struct(1, 2), NULL)',
  ],
  map: ["map('a', 1)", 'map()', 'map(2, NULL, 1, array(1))'],
  struct: ["named_struct('a', 1, 'b', 'x')"],
};

/** A NULL of each type is made by a cast to one of these, which are also the targets of the casts that are tried. */
export const TYPES: Readonly<Record<string, string>> = {
  boolean: 'BOOLEAN',
  tinyint: 'TINYINT',
  int: 'INT',
  bigint: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  decimal: 'DECIMAL(10,2)',
  string: 'STRING',
  binary: 'BINARY',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  timestamp_ntz: 'TIMESTAMP_NTZ',
  time: 'TIME',
  yearMonth: 'INTERVAL YEAR TO MONTH',
  dayTime: 'INTERVAL HOUR TO SECOND',
  array: 'ARRAY<STRING>',
  map: 'MAP<STRING, DOUBLE>',
  struct: 'STRUCT<p: BIGINT, q: STRING>',
};
