import { readFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { csvFixture } from './setup.js';

const { read, session, file, path, lines } = csvFixture();

test.for([
  ['a||b\n1||x|y\n', { sep: '||' }, ['a int, b string', '1|x|y']],
  ['a§b\n1§¢\n', { delimiter: '§' }, ['a int, b string', '1|¢']],
  ['a\tb\n1\t"x\n', { sep: '\\t', quote: '' }, ['a int, b string', '1|"x']],
  ["a,b\n1,'x,/'y'\n", { quote: "'", escape: '/' }, ['a int, b string', "1|x,'y"]],
  ['a,b~1,x\ny~', { lineSep: '~' }, ['a int, b string', '1|x\ny']],
  ['a,b\n%no "\n1,2\n', { comment: '%' }, ['a int, b int', '1|2']],
  ['a,b\n1,2\n', { header: false }, ['_c0 string, _c1 string', 'a|b', '1|2']],
  ['0,1\n2,3\n', { HEADER: 'true' }, ['0 int, 1 int', '2|3']],
  ['x,y\na,b\n1,2\n', { skipRows: 1 }, ['a int, b int', '1|2']],
  ['a,b\n1,NULL\n', { inferSchema: false }, ['a string, b string', '1|NULL']],
  ['a,b\n-,"-"\n1,x\n', { nullValue: '-' }, ['a int, b string', 'NULL|NULL', '1|x']],
  ['a,b\n1,""\n', { emptyValue: 'none' }, ['a int, b string', '1|none']],
  ['a,b\n1, x \n', { ignoreLeadingWhiteSpace: true, ignoreTrailingWhiteSpace: true }, ['a int, b string', '1|x']],
  ['a,b\n?,big\n', { nanValue: '?', positiveInf: 'big' }, ['a double, b double', 'NaN|Infinity']],
  ['a;b\n1.234;x\n', { locale: 'de-DE' }, ['a int, b string', '1234|x']],
  ['a\n1.50\n', { prefersDecimal: true }, ['a decimal(18,2)', '1.50']],
  ['a\n2024-01-31\n', { preferDate: false }, ['a timestamp', '2024-01-31 00:00:00']],
  ['a\n2024-01-02\n', { dateFormat: 'yyyy-dd-MM' }, ['a date', '2024-02-01']],
  ['a\n20240131 10h\n', { timestampFormat: "yyyyMMdd HH'h'" }, ['a timestamp', '2024-01-31 10:00:00']],
  [
    'a\n2024-03-29 12:00\n2024-03-31 01:00\n2024-03-31 12:00\n2024-07-01 00:30\n',
    { timeZone: 'Europe/Paris' },
    ['a timestamp', '2024-03-29 11:00:00', '2024-03-31 00:00:00', '2024-03-31 10:00:00', '2024-06-30 22:30:00'],
  ],
  [iconv.encode('a\nþ\n', 'cp850'), { encoding: 'cp850' }, ['a string', 'þ']],
  [
    '007,1.005,1\n',
    { schema: 'a INT, b DECIMAL(5,2), c BOOLEAN' },
    ['a int, b decimal(5,2), c boolean', '7|1.01|true'],
  ],
  ['x,y\n1,2\n', { schema: 'a INT, b INT' }, ['a int, b int', '1|2']],
  ['x,y\n', { schema: 'a STRING, b STRING' }, ['a string, b string', 'x|y']],
  ['b,z,a\n1,2,3\n', { schema: 'a INT, b INT' }, ['a int, b int', '3|1']],
  ['b,a\n1,2\n', { schema: 'a INT, b INT', enforceSchema: true }, ['a int, b int', '1|2']],
  ['1|x|\n2|y|\n', { schema: 'a INT, b STRING' }, ['a int, b string', '1|x', '2|y']],
  ['', { schema: 'a INT' }, ['a int']],
])('%j with %j', async ([content, options, result]) => expect(await read(content, options)).toEqual(result));

describe('malformed records', () => {
  const CONTENT = 'a,b\n1,"x\ny"\n2\nthree,z\n4,w,extra\n5,"open\n6,"v"\n';
  const schema = 'a INT, b STRING';

  test.for([
    ['a,b\n1,"x\ny"\n2\n', {}, /\.csv, line 4, column 2: the record "2" has 1 field.*`mode`/],
    ['a,b\r1,2\r3,4,5\r', {}, /line 3, column 3/],
    ['a,b\n1,2\n3,"open\n4,"x"\n', {}, /line 3, column 2: a quote .* is never closed/],
    ['a,b\n1,2\n3,"cut', {}, /line 3, column 2: a quote/],
    ['"x\ny",300\n', { schema: 's STRING, n TINYINT' }, /line 2, column 2 \(`n`\): "300" cannot be read as TINYINT/],
    ['x,y\n1,2\n', { schema, enforceSchema: false, header: true }, /CSV_HEADER_MISMATCH/],
    ['1\n', { schema: 'a ARRAY<INT>' }, /UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE/],
    ['', {}, /UNABLE_TO_INFER_SCHEMA/],
    ['PK\x03\x04...', {}, /Excel workbook/],
    ['a\n', { mode: 'lenient' }, /INVALID_OPTIONS.*`mode`/],
    ['a\n', { encoding: 'klingon' }, /INVALID_OPTIONS.*`encoding`/],
  ])('%j fails', ([content, options, message]) => expect(read(content, options)).rejects.toThrow(message));

  test('DROPMALFORMED drops the same rows whichever columns are read', async () => {
    const frame = session.read.csv(file(CONTENT), { schema, mode: 'DROPMALFORMED' });
    expect((await lines(frame)).slice(1)).toEqual(['1|x\ny', '6|v']);
    expect(await frame.count()).toBe(2);
  });

  test('PERMISSIVE keeps what fits, and the whole record', async () => {
    expect((await read(CONTENT, { schema: `${schema}, _corrupt_record STRING`, mode: 'permissive' })).slice(1)).toEqual(
      ['1|x\ny|NULL', '2|NULL|2', 'NULL|z|three,z', '4|w|4,w,extra', '5|"open|5,"open', '6|v|NULL'],
    );
  });

  test('a value in a record of the wrong width still widens a guessed type', async () => {
    const result = await read('a,b\n1,2\n3,4\nx\n', { mode: 'PERMISSIVE', columnNameOfCorruptRecord: 'bad' });
    expect(result).toEqual(['a string, b int, bad string', '1|2|NULL', '3|4|NULL', 'x|NULL|x']);
  });
});

describe('writing', () => {
  const written = async (sql, options, encoding = 'utf8') => {
    const target = path();
    await session.sql(sql).write.csv(target, options);
    return iconv.decode(readFileSync(target), encoding, { stripBOM: false });
  };
  const STRINGS = `SELECT * FROM VALUES (-1, ''), (2, NULL), (3, 'a"b'), (4, '=1+1'), (5, 'NULL') t(n, s)`;
  const TIMES = "SELECT DATE'2024-01-31' d, TIMESTAMP'2024-01-31 10:00:00.000001' t, 1.5D x";

  test.for([
    [STRINGS, {}, 'n,s\n-1,""\n2,\n3,"a""b"\n4,=1+1\n5,"NULL"\n'],
    [STRINGS, { escapeFormulas: true, header: false }, `-1,""\n2,\n3,"a""b"\n4,"'=1+1"\n5,"NULL"\n`],
    [
      STRINGS,
      { quoteAll: true, escape: '\\', nullValue: '?' },
      '"n","s"\n"-1",""\n"2",?\n"3","a\\"b"\n"4","=1+1"\n"5","NULL"\n',
    ],
    [TIMES, {}, 'd,t,x\n2024-01-31,2024-01-31T10:00:00.000001Z,1.5\n'],
    [
      TIMES,
      { timeZone: 'Asia/Tokyo', decimalSeparator: ',' },
      'd,t,x\n2024-01-31,2024-01-31T19:00:00.000001+09:00,"1,5"\n',
    ],
    [
      TIMES,
      { dateFormat: 'd.M.yy', timestampFormat: 'HH:mm', sep: ';', lineSep: '\r\n', bom: true },
      '\ufeffd;t;x\r\n31.1.24;10:00;1.5\r\n',
    ],
  ])('%s with %j', async ([sql, options, text]) => expect(await written(sql, options)).toBe(text));

  test('other encodings', async () => {
    expect(await written("SELECT 'é' s", { encoding: 'UTF-16' }, 'utf-16le')).toBe('\ufeffs\né\n');
    await expect(written("SELECT '€漢' s", { encoding: 'windows-1252' })).rejects.toThrow(/no character "漢"/);
  });

  test('what CSV cannot hold is refused', async () => {
    await expect(written('SELECT array(1) a')).rejects.toThrow(/UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE.*to_json/);
    await expect(written("SELECT 'a,b' s", { quote: '' })).rejects.toThrow(/`quote` cannot be empty/);
  });
});

describe('text', () => {
  const text = async (content, options) => (await lines(session.read.text(file(content, 'txt'), options))).slice(1);

  test('is a row for each line', async () => {
    expect(await text('\ufeff"a,b\r\n\n c \rd')).toEqual(['"a,b', '', ' c ', 'd']);
    expect(await text(iconv.encode('é\nb\n', 'utf-16le', { addBOM: true }))).toEqual(['é', 'b']);
    expect(await text('')).toEqual([]);
  });

  test('has lineSep and wholetext', async () => {
    expect(await text('a\n<>b<><>c<>', { lineSep: '<>' })).toEqual(['a\n', 'b', '', 'c']);
    expect(await text('a\nb\n', { wholetext: true })).toEqual(['a\nb\n']);
  });

  test('is written from one string column', async () => {
    const target = path('txt');
    await session.sql(`SELECT * FROM VALUES ('"a,'), (NULL), ('b')`).write.text(target);
    expect(readFileSync(target, 'utf8')).toBe('"a,\n\nb\n');
    await expect(session.sql('SELECT 1').write.text(path('txt'))).rejects.toThrow(/one column, of type STRING/);
  });
});
