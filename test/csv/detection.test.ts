import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { csvFixture } from './setup.js';

const { read, warnings, session, file, lines } = csvFixture();

const HEADER = 'id,name,amount,day,paid';
const ROWS = ['1,Zoë,1234.5,2024-01-31,true', '2,Bob,-7.25,2024-02-03,false', '3,,,2024-12-25,true'];
const CLEAN = `${[HEADER, ...ROWS].join('\n')}\n`;
const RESULT = [
  'id int, name string, amount double, day date, paid boolean',
  '1|Zoë|1234.5|2024-01-31|true',
  '2|Bob|-7.25|2024-02-03|false',
  '3|NULL|NULL|2024-12-25|true',
];
const EUROPEAN = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const days = (spelling) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, spelling);

test.for(
  Object.entries({
    'a clean file': CLEAN,
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': iconv.encode(CLEAN, 'utf-16le', { addBOM: true }),
    'UTF-16BE with no mark': iconv.encode(CLEAN, 'utf-16be'),
    'UTF-32': iconv.encode(CLEAN, 'utf-32le', { addBOM: true }),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    CRCRLF: CLEAN.replaceAll('\n', '\r\r\n'),
    'no last line end': CLEAN.trimEnd(),
    'an end-of-file character': `${CLEAN}\x1a`,
    'blank lines': `\n${CLEAN.replaceAll('\n', '\n \n')}\n\n`,
    "a spreadsheet's blank rows": CLEAN.replaceAll('\n', '\r\n,,,,\r\n'),
    tabs: CLEAN.replaceAll(',', '\t'),
    pipes: CLEAN.replaceAll(',', '|'),
    'a sep line': `sep=:\n${CLEAN.replaceAll(',', ':')}`,
    'decimal commas': EUROPEAN,
    'thousands points': EUROPEAN.replace('1234', '1.234'),
    'thousands spaces': EUROPEAN.replace('1234', '1\u00a0234'),
    'thousands commas': CLEAN.replace('1234.5', '"1,234.50"'),
    'an exponent': CLEAN.replace('1234.5', '1.2345E+03'),
    brackets: CLEAN.replace('-7.25', '(7.25)'),
    'a typographic minus': CLEAN.replace('-7.25', '\u22127.25'),
    'a title': `Sales report\n${CLEAN}`,
    'a padded title': `Sales report,,,,\nExported,2024-03-01,,,\n,,,,\n${CLEAN}`,
    'group names': `Who,,What,When,\n${CLEAN}`,
    comments: `# Source: shop, north\n# Rows: 3\n${CLEAN}`,
    'a code fence': `\`\`\`csv\n${CLEAN}\`\`\`\n`,
    'padded names': CLEAN.replace(HEADER, ' id ,name ,amount, day,paid '),
    'a space after each separator': CLEAN.replaceAll(',', ', '),
    'aligned columns': CLEAN.replace(/([^,\n]*),/g, (_, cell) => `${cell.padEnd(12)},`),
    'a separator after each row': CLEAN.replaceAll('\n', ',\n'),
    'a separator after each row of data': CLEAN.replaceAll('e\n', 'e,\n'),
    'quotes everywhere': CLEAN.replace(/^.+$/gm, (line) => `"${line.replaceAll(',', '","')}"`),
    'day first': days('$3/$2/$1'),
    'month first': days('$2/$3/$1'),
    'short years': days('$2/$3/24'),
    'dotted dates': days('$3.$2.$1'),
    'year first with slashes': days('$1/$2/$3'),
    'month names': CLEAN.replace('2024-01-31', '31-Jan-24').replace('2024-02-03', '"February 3, 2024"'),
    'yes and no': CLEAN.replaceAll('true', 'Yes').replace('false', 'NO'),
    'n/a': CLEAN.replace(',,,', ',,n/a,'),
    NULL: CLEAN.replace(',,,', ',NULL,NULL,'),
    '\\N': CLEAN.replace(',,,', ',\\N,\\N,'),
    "R's NA": CLEAN.replace(',,,', ',NA,NA,').replace(/Zoë|Bob/g, '"$&"'),
  }),
)('%s reads like the clean file', async ([, content]) => {
  expect(await read(content)).toEqual(RESULT);
  expect(warnings).toEqual([]);
});

test.for([
  ['windows-1252', 'Zoë Müller’s'],
  ['windows-1250', 'Łukasz Wałęsa'],
  ['windows-1251', 'Иван Петров'],
  ['windows-1253', 'Γιώργος Νικολάου Αθήνα Θεσσαλονίκη'],
  ['windows-1254', 'Işık Çağlayan'],
  ['KOI8-R', 'Иван Петров'],
  ['macintosh', 'Renée Müller'],
  ['GB18030', '张伟 北京市'],
  ['Big5', '陳大文 台北市'],
  ['Shift_JIS', '山田さくら'],
  ['cp949', '김민수 서울'],
])('%s is guessed, with a warning', async ([encoding, name]) => {
  expect((await read(iconv.encode(`name,n\n${name},1\n`, encoding)))[1]).toBe(`${name}|1`);
  expect(warnings).toEqual([expect.stringContaining(`read as ${encoding}`)]);
});

test.for([
  [['1', '-2147483648'], 'int', ['1', '-2147483648']],
  [['1', '2147483648'], 'bigint', ['1', '2147483648']],
  [['1', '9223372036854775808'], 'decimal(38,0)', ['1', '9223372036854775808']],
  [['0.5', '12345678901234567891'], 'decimal(38,1)', ['0.5', '12345678901234567891.0']],
  [['0.5', '100000000000000000000'], 'double', ['0.5', '1.0E20']],
  [['1', '9'.repeat(39)], 'string'],
  [['12', '007'], 'string'],
  [['+4930123456', '+4930123457'], 'string'],
  [['555 123 456', '555 123 457'], 'string'],
  [['192.168.100.200', '172.217.169.110'], 'string'],
  [['12E3', '45E1'], 'string'],
  [['1.2.24', '1.3.24'], 'string'],
  [['1', 'NaN', '-Infinity'], 'double', ['1.0', 'NaN', '-Infinity']],
  [['"1,234"', '5'], 'int', ['1234', '5']],
  [['"1,5"', '2.5'], 'string', ['1,5', '2.5']],
  [['NO', 'NO'], 'string'],
  [['NA', 'EU'], 'string'],
  [['t', 'f'], 'boolean', ['true', 'false']],
  [['2024-02-29', '2023-02-29'], 'string'],
  [['13/01/2024', '01/13/2024'], 'string'],
  [
    ['2024-01-31', '2024-01-31T10:20:30.123456+02:00'],
    'timestamp',
    ['2024-01-31 00:00:00', '2024-01-31 08:20:30.123456'],
  ],
  [['1/31/2024 12:05 AM', '2/1/2024 1:05:09 PM'], 'timestamp', ['2024-01-31 00:05:00', '2024-02-01 13:05:09']],
  [['""', '', ' a '], 'string', ['', 'NULL', ' a ']],
  [['5" pipe', '"Big" Joe'], 'string'],
  [['"say \\"hi\\", ok"', '"a\\\\b"'], 'string', ['say "hi", ok', 'a\\b']],
  [['"C:\\"', '"a""b"'], 'string', ['C:\\', 'a"b']],
])('%j is %s', async ([cells, type, values = cells]) => {
  const result = await read(`k,v\n${cells.map((cell) => `1,${cell}\n`).join('')}`);
  expect(result).toEqual([`k int, v ${type}`, ...values.map((value) => `1|${value}`)]);
});

test.for([
  ['1,a\n2,b\n', ['_c0 int, _c1 string', '1|a', '2|b']],
  ['a,,A,a2\n1,2,3,4\n', ['a0 int, _c1 int, A2_ int, a2 int', '1|2|3|4']],
  [',v\n0,x\n1,y\n', ['_c0 int, v string', '0|x', '1|y']],
  ['land,2019,2020\nPeru,5,6\n', ['land string, 2019 int, 2020 int', 'Peru|5|6']],
  ['#,__proto__\n1,2\n', ['# int, __proto__ int', '1|2']],
  ['a,b\n', ['a string, b string']],
  ['name\nSmith, John\nDoe, Jane\n', ['name string', 'Smith, John', 'Doe, Jane']],
  ['price\n1,5\n2,25\n', ['price double', '1.5', '2.25']],
  ['1,5;2,5\n3,5;4,5\n', ['_c0 double, _c1 double', '1.5|2.5', '3.5|4.5']],
  ['Staff\nname,city\nBob,Rome\n', ['name string, city string', 'Bob|Rome']],
  ['s\na\n""\n\n', ['s string', 'a', '', 'NULL']],
  ['a,b\n1,x\n,\n', ['a int, b string', '1|x', 'NULL|NULL']],
  ['a,b\n01/02/2024,25/02/2024\n', ['a date, b date', '2024-02-01|2024-02-25']],
])('the table in %j', async ([content, result]) => expect(await read(content)).toEqual(result));

describe('where a file is ambiguous', () => {
  test('dates fail the queries that read them, until an option settles it', async () => {
    const path = file('n,day\n1,01/02/2024\n2,03/04/2024\n');
    await expect(lines(session.read.csv(path))).rejects.toThrow(
      /AMBIGUOUS_DATE_FORMAT.*line 2, column 2.*`dateFormat`/,
    );
    expect(await lines(session.read.csv(path).select('n'))).toEqual(['n int', '1', '2']);
    expect((await lines(session.read.csv(path, { dateFormat: 'MM/dd/yyyy' })))[1]).toBe('1|2024-01-02');
  });

  test.for([
    ['a;b\nx;1.234\n', 'x|1.234', /"1.234".*`decimalSeparator`/],
    ['a;b\nx;1,234\n', 'x|1.234', /"1,234".*`decimalSeparator`/],
    ['a,b\nx,1\ny,2\nz,#REF!\n', 'z|#REF!', /"#REF!" on line 4/],
    ['a,b\nx,1\ny,2\nTotal,3\n', 'Total|3', /row of totals/],
    ['a,b\nx,1\n,\n,\n', 'x|1', /2 blank rows/],
    [Buffer.concat([Buffer.from('a,b\nö,1\n'), Buffer.from('é,2\n', 'latin1')]), 'é|2', /stray bytes, first on line 3/],
  ])('a warning tells what was assumed (%#)', async ([content, last, warning]) => {
    expect((await read(content)).at(-1)).toBe(last);
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

test('files share columns by name, and a type that holds them all', async () => {
  const paths = [file('a,b\n1,x\n'), file(''), file('B;c;a\n7;true;2,5\n')];
  expect(await lines(session.read.csv(paths))).toEqual(['a double, b string, c boolean', '1.0|x|NULL', '2.5|7|true']);
});
