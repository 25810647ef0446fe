import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import type { ReadOptions } from '../../src/api/index.js';
import { FULLY_READ_BYTES } from '../../src/formats/json/table.js';
import { type Content, failure, lines, rows, schemaOf, workspace } from './setup.js';

const { session, folder, file } = workspace();
const read = (content: Content, options?: ReadOptions) => session.read.json(file(content), options);
const exact = (content: Content, options?: ReadOptions) =>
  read(content, options).collect({ arrays: true, values: 'exact' });

describe('layouts', () => {
  const records = [
    { a: 1, b: 'é🚀' },
    { a: 2, b: null },
  ];
  const pretty = JSON.stringify(records, null, 2);
  test.for(
    Object.entries<Content>({
      lines: lines(...records),
      'no last line end': lines(...records).trim(),
      'CRLF and blank lines': `\r\n${lines(...records).replaceAll('\n', '\r\n \r\n')}`,
      CR: lines(...records).replaceAll('\n', '\r'),
      'one array': JSON.stringify(records),
      'an indented array': pretty,
      'indented objects': records.map((record) => JSON.stringify(record, null, '\t')).join('\n'),
      'an array on each line': lines([records[0]], [], [records[1]]),
      'joined files with byte-order marks': records.map((record) => `\ufeff${lines(record)}`).join(''),
      'keys in another order, escaped or repeated':
        '{"a":0,"b":"\\u00e9\\ud83d\\ude80","\\u0061":1}{"b":"x","a":2,"b":null}',
      'UTF-16 with a mark': iconv.encode(pretty, 'utf-16le', { addBOM: true }),
      'UTF-16 without': iconv.encode(pretty, 'utf-16be'),
      'UTF-32': iconv.encode(pretty, 'utf-32le', { addBOM: true }),
    }),
  )('%s', async ([, content]) => expect(await read(content).collect()).toEqual(records));

  test('records that are not objects are one column', async () => {
    expect(await read('[1, null, 3]').collect()).toEqual([{ value: 1 }, { value: null }, { value: 3 }]);
    expect(await rows(read('[1,2]\n[3]\n'))).toEqual([[[1, 2]], [[3]]]);
  });

  test.for(['', ' \n', '[]'])('%j has no rows', async (content) => expect(await read(content).count()).toBe(0));

  test('a record larger than any buffer', async () => {
    const record = { text: '\n'.repeat(700_000), items: Array.from({ length: 100_000 }, (_, index) => index) };
    expect(JSON.stringify(await read(lines(record, record)).collect())).toBe(JSON.stringify([record, record]));
  });

  test('a legacy code page is refused until it is named', async () => {
    const content = iconv.encode('{"a":"x"}\n{"a":"€5"}', 'windows-1252');
    expect((await failure(rows(read(content)))).message).toMatch(/line 2, column 7: .*option encoding/);
    expect(await rows(read(content, { encoding: 'windows-1252' }))).toEqual([['x'], ['€5']]);
  });
});

describe('inferred types', () => {
  test.for<[string[], string, unknown[], ReadOptions?]>([
    [['-9223372036854775808', 'null'], 'bigint', [-(2n ** 63n), null]],
    [['9223372036854775808', '1'], 'decimal(20,0)', ['9223372036854775808', '1']],
    [['9'.repeat(39)], 'string', ['9'.repeat(39)]],
    [['1', '2.5e0', '-0.0', 'NaN', '-Infinity'], 'double', [1, 2.5, -0, Number.NaN, -Infinity]],
    [['1.50', '"a"', 'true', '{"k": [1]}'], 'string', ['1.50', 'a', 'true', '{"k": [1]}']],
    [['null'], 'string', [null]],
    [['[]', '[[1],null]'], 'array<array<bigint>>', [[], [[1n], null]]],
    [
      ['{"y":1}', '{"x":"\\u0000a\\u0000"}'],
      'struct<y:bigint,x:string>',
      [
        { y: 1n, x: null },
        { y: null, x: '\0a\0' },
      ],
    ],
    [['"\\ud800!"', '"2024-01-31"'], 'string', ['\ufffd!', '2024-01-31']],
    [['[1,true]'], 'array<string>', [['1', 'true']], { primitivesAsString: true }],
    [['1.50', '-10.1'], 'decimal(4,2)', ['1.50', '-10.10'], { prefersDecimal: true }],
    [['"2024-01-31T01:00:00.000001+01:00"'], 'timestamp', ['2024-01-31T00:00:00.000001Z'], { inferTimestamp: true }],
    [['"2024-01-31"', '"2024"'], 'string', ['2024-01-31', '2024'], { inferTimestamp: true }],
  ])('%j', async ([values, type, expected, options]) => {
    const content = values.map((value) => `{"v":${value}}\n`).join('');
    expect(await schemaOf(read(content, options))).toBe(`v ${type}`);
    expect((await exact(content, options)).map(([value]) => value)).toEqual(expected);
  });

  test('an object with data for keys is a map, but a wide record is still columns', async () => {
    const wide = Object.fromEntries(Array.from({ length: 1500 }, (_, index) => [`k${index}`, index]));
    const nested = read(lines({ v: wide }, { v: { other: 0.5 } }));
    expect(await schemaOf(nested)).toBe('v map<string,double>');
    expect(await rows(nested.selectExpr("v['k1499']", 'size(v)'))).toEqual([
      [1499, 1500],
      [null, 1],
    ]);
    expect(await rows(read(lines(wide)).select('k1499'))).toEqual([[1499]]);
  });

  test('dropFieldIfAllNull', async () => {
    expect(await schemaOf(read('{"a":null,"b":[],"c":{"d":null,"e":1}}', { dropFieldIfAllNull: true }))).toBe(
      'c struct<e:bigint>',
    );
  });
});

describe('a file too large to read for its schema', () => {
  const line = lines({ n: 1, blank: null, o: { a: 1 }, pad: 'x'.repeat(2000) });
  const count = Math.ceil(FULLY_READ_BYTES / line.length / 2);
  const half = Buffer.from(line.repeat(count));
  const around = (middle: string) => file(Buffer.concat([half, Buffer.from(`${middle}\n`), half]));

  test.for<[string, string, unknown]>([
    ['{"n":1}', 'sum(n)', 2 * count + 1],
    ['{"n":0.5}', 'sum(n)', 2 * count + 0.5],
    ['{"late":7}', 'max(to_json(struct(*))) FILTER (WHERE n IS NULL)', '{"late":7}'],
    ['{"blank":10}\n{"blank":9}', 'max(blank)', 10],
    ['{"o":{"b":2}}', 'max(o) FILTER (WHERE n IS NULL)', { a: null, b: 2 }],
    ['{\n"n":\n5\n}', 'max(n)', 5],
  ])('with %j in the middle', async ([middle, expression, expected]) => {
    expect(await rows(session.sql(`SELECT ${expression} FROM '${around(middle)}'`))).toEqual([[expected]]);
  });

  test('that grew since its late key was found', async () => {
    const path = around('{"late":7}');
    expect(await rows(session.sql(`SELECT max(late) FROM '${path}'`))).toEqual([[7]]);
    appendFileSync(path, line);
    expect(await schemaOf(session.read.json(path))).toMatch(/, late bigint$/);
  });

  test('that a table is made over', async () => {
    await session.execute(`CREATE TABLE large USING json LOCATION '${around('{"late":7}')}'`);
    expect(await rows(session.sql('SELECT max(late) FROM large'))).toEqual([[7]]);
  });

  test('with a bad line in the middle', async () => {
    const path = around('{"n":oops}');
    expect((await failure(session.read.json(path).count())).message).toContain(`line ${count + 1}, column 6`);
    expect(await session.read.json(path, { mode: 'DROPMALFORMED' }).count()).toBe(2 * count);
    const kept = await session.read.json(path, { mode: 'PERMISSIVE' }).filter('n IS NULL').collect();
    expect(kept).toMatchObject([{ _corrupt_record: '{"n":oops}' }]);
  });
});

describe('malformed records', () => {
  test.for([
    ['{"a":1}\n{"é":tru}', 'line 2, column 6: expected a value, but found `tru}`'],
    ['{"a":1}\r\n{"a" 1}', 'line 2, column 6: expected a colon'],
    ['{"a":1,}', 'line 1, column 8: expected a key'],
    ['[{"a":1}', 'line 1, column 9: expected a comma or ], but found the end of the file'],
    ['[{"a":1},]', 'line 1, column 10: expected a value'],
    ['{"a":"x', 'line 1, column 8: expected the closing quote'],
    ['{"a":1.}', 'line 1, column 7: expected a number'],
    ['{"a":1}\n7', 'line 2, column 1: expected an object'],
    [`{"a":${'['.repeat(100_000)}`, 'nested less deeply'],
  ])('case %#', async ([content, message]) => {
    const error = await failure(rows(read(content)));
    expect([error.code, error.reason]).toEqual([
      expect.stringMatching(/^MALFORMED_RECORD/),
      expect.stringContaining(message),
    ]);
  });

  test.for([
    ['allowComments', '// top\n{"a":/* x */"7"} // end'],
    ['allowUnquotedFieldNames', '{a:"7"}'],
    ['allowBackslashEscapingAnyCharacter', '{"a":"\\7"}'],
    ['allowNumericLeadingZeros', '{"a":007}'],
    ['allowUnquotedControlChars', '{"a":"7\t"}'],
  ])('%s is advised, and works', async ([option, content]) => {
    expect((await failure(rows(read(content)))).message).toContain(option);
    expect(Number((await read(content, { [option]: true }).collect())[0].a)).toBe(7);
  });

  test('single quotes are read unless refused', async () => {
    expect(await rows(read(`{'a':'it\\'s "so"'}`))).toEqual([[`it's "so"`]]);
    expect((await failure(rows(read("{'a':1}", { allowSingleQuotes: false })))).code).toMatch(/^MALFORMED/);
  });

  test('modes', async () => {
    const content = '{"a":1,"b":"x"}\n{"ghost":1,"a":\n{"a":"two","b":"y"}\n{"a":3}';
    const schema = 'a INT, b STRING, _corrupt_record STRING';
    expect(await rows(read(content, { mode: 'dropMalformed' }))).toEqual([
      ['1', 'x'],
      ['two', 'y'],
      ['3', null],
    ]);
    expect(await rows(read(content, { mode: 'DROPMALFORMED', schema }).select('b'))).toEqual([['x'], [null]]);
    expect(await rows(read(content, { mode: 'PERMISSIVE', schema }))).toEqual([
      [1, 'x', null],
      [null, null, '{"ghost":1,"a":'],
      [null, 'y', '{"a":"two","b":"y"}'],
      [3, null, null],
    ]);
  });
});

describe('a given schema', () => {
  test.for<[string, string, unknown, ReadOptions?]>([
    ['TINYINT', '-128', -128],
    ['FLOAT', '0.1', Math.fround(0.1)],
    ['DOUBLE', '"-Infinity"', -Infinity],
    ['DECIMAL(38,2)', '-123456789012345678901234.565', '-123456789012345678901234.57'],
    ['BINARY', '"AP8="', Uint8Array.of(0, 255)],
    ['DATE', '"31/01/2024"', '2024-01-31', { dateFormat: 'dd/MM/yyyy' }],
    ['TIMESTAMP', '86400', '1970-01-02T00:00:00.000000Z'],
    ['TIMESTAMP', '"2024-01-31 01:00:00"', '2024-01-30T23:00:00.000000Z', { timeZone: '+02:00' }],
    ['MAP<STRING,ARRAY<DATE>>', '{"k\\n":["2024-01-31",null]}', new Map([['k\n', ['2024-01-31', null]]])],
    ['STRUCT<b:FLOAT,a:DECIMAL(20,1)>', '{"a":-1,"other":{},"b":0.5}', { b: 0.5, a: '-1.0' }],
  ])('%s from %s', async ([type, text, expected, options]) => {
    expect(await exact(`{"v":${text}}`, { schema: `v ${type}`, ...options })).toEqual([[expected]]);
  });

  test.for([
    ['TINYINT', '128'],
    ['BIGINT', '1.0'],
    ['BIGINT', '9223372036854775808'],
    ['DOUBLE', '"1"'],
    ['DATE', '"2023-02-29"'],
    ['DECIMAL(2,1)', '10'],
    ['ARRAY<INT>', '{}'],
  ])('%s does not take %s', async ([type, text]) => {
    const { reason } = await failure(rows(read(`{"v":${text}}`, { schema: `v ${type}` })));
    expect(reason).toContain(`line 1, column 6: expected a value of the type ${type.toLowerCase()} for \`v\``);
  });
});

describe('writing', () => {
  const written = async (sql: string, options = {}) => {
    const path = join(folder(), 'out.json');
    await session.sql(sql).write.json(path, options);
    return readFileSync(path, 'utf8');
  };

  test.for([
    ['-2147483648', '-2147483648'],
    ['-2147483649L', '-2147483649'],
    ['array(0, 10, NULL)', '[0,10,null]'],
    ["'a\"\\\\\\né'", '"a\\"\\\\\\né"'],
    ["array(1D, 1e21D, double('nan'))", '[1.0,1.0E21,"NaN"]'],
    ['-0.50', '-0.50'],
    ["X'00FF'", '"AP8="'],
    ["map(DATE '2024-01-31', named_struct('a', true))", '{"2024-01-31":{"a":true}}'],
    ["TIMESTAMP '2024-01-31 01:02:03.0045'", '"2024-01-31T01:02:03.004500Z"'],
    ["TIMESTAMP_NTZ '2024-01-31 01:02:03'", '"2024-01-31T01:02:03.000"'],
    ['NULL', 'null'],
  ])('%s', async ([sql, text]) => expect(await written(`SELECT ${sql} AS v`)).toBe(`{"v":${text}}\n`));

  test('options', async () => {
    const sql = "SELECT * FROM VALUES (NULL, NULL), (NULL, TIMESTAMP '2024-01-31 23:00:00') t(a, b)";
    expect(await written(sql, { ignoreNullFields: true, timeZone: '+02:00' })).toBe(
      '{}\n{"b":"2024-02-01T01:00:00.000+02:00"}\n',
    );
    expect(await written(sql, { timestampFormat: 'd MMM', lineSep: '\r\n' })).toBe(
      '{"a":null,"b":null}\r\n{"a":null,"b":"31 Jan"}\r\n',
    );
  });
});
