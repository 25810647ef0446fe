/** XPath 1.0 over XML text. */
import { RiffleError } from '../../../core/errors.js';
import { arrayOf, BIGINT, BOOLEAN, type DataType, DOUBLE, FLOAT, INT, SMALLINT, STRING } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { saturatedLong } from '../../cast/conversion.js';
import { defineScalar, rememberLast } from '../../define.js';
import type { ScalarFunction } from '../../definition.js';
import { fitArguments, requireConstant, strictly } from '../../parameters.js';
import { load, parseXml } from './document.js';

/** The parts of the `xpath` package that its own types leave out. */
interface Found {
  stringValue(): string;
  numberValue(): number;
  booleanValue(): boolean;
  nodeset(): { toArray(): { nodeValue: string | null }[] };
}
interface Library {
  parse(path: string): { evaluate(options: { node: unknown; allowAnyNamespaceForNoPrefix: boolean }): Found };
}

function evaluator(path: string, read: (found: Found) => Value): (text: string) => Value {
  const library = load<Library>('xpath');
  const attempt = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (cause) {
      throw new RiffleError('INVALID_PARAMETER_VALUE.XPATH', `'${path}' is not an XPath that fits here.`, { cause });
    }
  };
  const compiled = attempt(() => library.parse(path));
  return (text) => {
    const node = parseXml(text);
    if (!node) throw new RiffleError('INVALID_PARAMETER_VALUE.XML', `'${text.slice(0, 200)}' is not well-formed XML.`);
    return attempt(() => read(compiled.evaluate({ node, allowAnyNamespaceForNoPrefix: true })));
  };
}

const xpath = (
  names: string[],
  returns: DataType,
  what: string,
  read: (found: Found) => Value,
  [path, is]: [path: string, is: string],
): ScalarFunction =>
  defineScalar({
    names,
    parameters: ['xml', 'path'],
    summary: `What a constant XPath selects, as ${what}.`,
    resolve(args) {
      requireConstant(names[0], args, 1);
      return { args: fitArguments(names[0], args, [strictly(STRING)]), returns, nullable: true };
    },
    implement() {
      const evaluatorFor = rememberLast((source: string) => evaluator(source, read));
      return (text: string, source: string) => (text === '' || source === '' ? null : evaluatorFor(source)(text));
    },
    examples: { [`${names[0]}('<a><b>1</b><b>2.5</b></a>', '${path}')`]: is },
  });

const toInt = (found: Found): number => Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, found.numberValue())) | 0;
const nodeValues = (found: Found): Value => Array.from(found.nodeset().toArray(), (node) => node.nodeValue ?? null);

export const xpathFunctions = [
  xpath(['xpath'], arrayOf(STRING), 'an array of the values of its nodes', nodeValues, ['a/b/text()', '["1","2.5"]']),
  xpath(['xpath_string'], STRING, 'the text of its first node', (found) => found.stringValue(), ['a/b', '1']),
  xpath(['xpath_boolean'], BOOLEAN, 'a BOOLEAN', (found) => found.booleanValue(), ['a/c', 'false']),
  xpath(['xpath_double', 'xpath_number'], DOUBLE, 'a DOUBLE', (found) => found.numberValue(), ['sum(a/b)', '3.5']),
  xpath(['xpath_float'], FLOAT, 'a FLOAT', (found) => Math.fround(found.numberValue()), ['a/b[2]', '2.5']),
  xpath(['xpath_long'], BIGINT, 'a BIGINT', (found) => saturatedLong(found.numberValue()), ['sum(a/b)', '3']),
  xpath(['xpath_int'], INT, 'an INT', toInt, ['count(a/b)', '2']),
  xpath(['xpath_short'], SMALLINT, 'a SMALLINT', (found) => (toInt(found) << 16) >> 16, ['a/c', '0']),
];
