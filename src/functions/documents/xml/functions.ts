/** XML to and from structs. An attribute is a field whose name starts with `_`, and text beside them is `_VALUE`. */
import type { Element } from '@xmldom/xmldom';
import { RiffleError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { arrayOf, BIGINT, type DataType, STRING, type StructType, structOf, VOID } from '../../../core/types.js';
import type { MapValue, Value } from '../../../core/values.js';
import { showingAs } from '../../arguments.js';
import { field } from '../../collection/structs.js';
import { defineScalar } from '../../define.js';
import { fitArguments, strictly, unexpectedType } from '../../parameters.js';
import { cellReader, cellWriter, guessCellType } from '../cells.js';
import { mergeGuesses, settleGuess } from '../json/infer.js';
import { Options } from '../options.js';
import { defineSchemaOf, structArgument } from '../schemas.js';
import { parseXml } from './document.js';

/** An element, or the text of an attribute or between elements. */
type Part = Element | string;

const namingOf = (options: Options): [prefix: string, valueTag: string] => [
  options.text('attributePrefix') ?? '_',
  options.text('valueTag') ?? '_VALUE',
];

const trimmed = (text: string, options: Options): string =>
  options.flag('ignoreSurroundingSpaces', true) ? text.trim() : text;

function partsOf(element: Element, options: Options): [name: string, part: Part][] {
  const [prefix, valueTag] = namingOf(options);
  const nameOf = (name: string): string => (options.flag('ignoreNamespace') ? name.replace(/.*:/, '') : name);
  const attributes = options.flag('excludeAttribute') ? [] : Array.from(element.attributes);
  const parts = attributes.map(({ name, value }): [string, Part] => [prefix + nameOf(name), value]);
  for (const child of Array.from(element.childNodes)) {
    const isText = child.nodeType === child.TEXT_NODE || child.nodeType === child.CDATA_SECTION_NODE;
    if (child.nodeType === child.ELEMENT_NODE) parts.push([nameOf(child.nodeName), child as Element]);
    else if (isText && child.nodeValue?.trim()) parts.push([valueTag, child.nodeValue]);
  }
  return parts;
}

function textOf(part: Part, options: Options): string {
  if (typeof part === 'string') return trimmed(part, options);
  const hasElements = Array.from(part.childNodes).some((child) => child.nodeType === child.ELEMENT_NODE);
  return trimmed(hasElements ? Array.from(part.childNodes).join('') : (part.textContent ?? ''), options);
}

/** `misfit` is told of each part that is not of its type, which becomes NULL. */
function reader(type: DataType, options: Options, misfit: () => null): (part: Part) => Value {
  if (type.kind === 'array') {
    const read = reader(type.element, options, misfit);
    return (part) => (typeof part === 'string' ? [read(part)] : partsOf(part, options).map(([, item]) => read(item)));
  }
  if (type.kind === 'map') {
    const read = reader(type.value, options, misfit);
    return (part) =>
      typeof part === 'string'
        ? misfit()
        : [...new Map(partsOf(part, options).map(([key, item]) => [key, read(item)]))];
  }
  if (type.kind !== 'struct') {
    const read = cellReader(type, options);
    return (part) => {
      const text = textOf(part, options);
      return text === options.text('nullValue') || (text === '' && type.kind !== 'string')
        ? null
        : (read(text) ?? misfit());
    };
  }
  const readers = type.fields.map((each) =>
    reader(each.type.kind === 'array' ? each.type.element : each.type, options, misfit),
  );
  return (part) => {
    if (typeof part === 'string') return misfit();
    const parts = partsOf(part, options);
    return type.fields.map(({ name, type: { kind } }, at) => {
      const values = parts.filter(([key]) => key === name).map(([, item]) => readers[at](item));
      return kind === 'array' && values.length > 0 ? values : (values.at(-1) ?? null);
    });
  };
}

function xmlReader(type: StructType, options: Options): (text: string) => Value {
  let malformed = false;
  const read = reader(type, options, () => {
    malformed = true;
    return null;
  });
  const onMalformed = options.onMalformed(type);
  return (text) => {
    const root = parseXml(text)?.documentElement;
    malformed = !root;
    const row = root ? read(root) : null;
    return malformed ? onMalformed(text, row) : row;
  };
}

function guess(part: Part, options: Options, isRoot = false): DataType {
  const parts = typeof part === 'string' ? [] : partsOf(part, options);
  if (!isRoot && parts.every(([name]) => name === namingOf(options)[1])) {
    const text = textOf(part, options);
    return text === '' ? VOID : guessCellType(text, options, [BIGINT]);
  }
  const fields = [...new Set(parts.map(([name]) => name))].sort().map((name) => {
    const types = parts.filter(([key]) => key === name).map(([, item]) => guess(item, options));
    return field(name, types.length > 1 ? arrayOf(types.reduce(mergeGuesses)) : types[0]);
  });
  return structOf(fields);
}

function inferXmlType(text: string, options: Options): DataType {
  const root = parseXml(text)?.documentElement;
  if (root) return settleGuess(guess(root, options, true), STRING) ?? structOf([]);
  const corrupt = structOf([field(options.text('columnNameOfCorruptRecord') ?? '_corrupt_record', STRING)]);
  options.onMalformed(corrupt)(text, null);
  return corrupt;
}

const escaped = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll(']]>', ']]&gt;');

function checkedName(name: string): string {
  if (/^[\p{L}_:][\p{L}\p{N}\p{M}_:.-]*$/u.test(name)) return name;
  throw new RiffleError('INVALID_PARAMETER_VALUE.XML', `'${name}' cannot be the name of an XML element or attribute.`);
}

function xmlWriter(root: DataType, options: Options, context: QueryContext): (value: Value) => string {
  const [[prefix, valueTag], step] = [namingOf(options), options.text('indent') ?? '    '];
  const nullText = options.text('nullValue');
  const textOfValue = (type: DataType, value: Value): string =>
    escaped(cellWriter(type, options, context)(value) ?? nullText ?? '');
  const membersOf = (type: DataType, value: Value): (readonly [string, DataType, Value])[] | undefined => {
    if (type.kind === 'struct') return type.fields.map((each, at) => [each.name, each.type, (value as Value[])[at]]);
    if (type.kind === 'map') return (value as MapValue).map(([key, item]) => [String(key), type.value, item]);
    return type.kind === 'array' ? [[options.text('arrayElementName') ?? 'item', type, value]] : undefined;
  };
  const element = (name: string, type: DataType, value: Value, indent: string): string => {
    const members = value === null ? undefined : membersOf(type, value);
    if (!members) return `<${checkedName(name)}>${textOfValue(type, value)}</${name}>`;
    let [attributes, body, closing] = ['', '', ''];
    for (const [key, memberType, member] of members) {
      const repeats = memberType.kind === 'array' && member !== null;
      const itemType = repeats ? memberType.element : memberType;
      for (const item of repeats ? (member as Value[]) : [member]) {
        if (item === null && nullText === undefined) continue;
        if (key === valueTag) body += textOfValue(itemType, item);
        else if (prefix !== '' && key.startsWith(prefix)) {
          attributes += ` ${checkedName(key.slice(prefix.length))}="${textOfValue(itemType, item).replaceAll('"', '&quot;')}"`;
        } else {
          closing = step && `\n${indent}`;
          body += closing + step + element(key, itemType, item, indent + step);
        }
      }
    }
    return `<${checkedName(name)}${attributes}${body === '' ? '/>' : `>${body}${closing}</${name}>`}`;
  };
  return (value) => element(options.text('rowTag') ?? 'ROW', root, value, '');
}

export const xmlFunctions = [
  defineScalar({
    names: ['from_xml'],
    parameters: ['text', 'schema', 'options?'],
    summary: 'Reads an XML element as a struct. `_name` is an attribute, and `_VALUE` the text beside other parts.',
    resolve(args, context) {
      const returns = structArgument('from_xml', args[1]);
      xmlReader(returns, new Options('from_xml', args[2], context));
      return { args: fitArguments('from_xml', args.slice(0, 1), [strictly(STRING)]), returns, nullable: true };
    },
    display: showingAs('from_xml', 1),
    implement: ({ args, returns }, context) =>
      xmlReader(returns as StructType, new Options('from_xml', args[2], context)),
    examples: { "from_xml('<p id=\"7\"><a>1</a><a>2</a></p>', '_id INT, a ARRAY<INT>')": '{"_id":7,"a":[1,2]}' },
  }),
  defineScalar({
    names: ['to_xml'],
    parameters: ['struct', 'options?'],
    summary: 'Writes a struct as an XML element, named by the option `rowTag` or else ROW.',
    resolve([{ type }, given], context) {
      new Options('to_xml', given, context);
      if (type.kind === 'struct' || type.kind === 'void') return { args: [type], returns: STRING };
      throw unexpectedType('to_xml', 0, 'STRUCT', type);
    },
    display: showingAs('to_xml', 1),
    implement: ({ args }, context) => xmlWriter(args[0].type, new Options('to_xml', args[1], context), context),
    examples: { "to_xml(named_struct('_id', 7, '_VALUE', 'a<b'))": '<ROW id="7">a&lt;b</ROW>' },
  }),
  defineSchemaOf('XML', inferXmlType, { "schema_of_xml('<p><a>1</a><a>2</a></p>')": 'STRUCT<a: ARRAY<BIGINT>>' }),
];
