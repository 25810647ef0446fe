/** A file's schema as a tree that says how levels make lists, maps and structs. */
import { arrayOf, type DataType, mapOf, sameType, structOf } from '../../core/types.js';
import { check } from '../codecs/damage.js';
import { fieldPosition } from '../columnar/convert.js';
import { Converted, Logical, Physical, Repetition } from './constants.js';
import { type LeafType, leafTypeOf } from './leaf-types.js';
import type { Struct } from './thrift.js';

interface Levels {
  /** The definition level from which the node is not NULL. */
  readonly defined: number;
  /** How many lists and maps enclose the node. */
  readonly depth: number;
}

export interface Leaf extends Levels, LeafType {
  readonly kind: 'leaf';
  /** The position among a row group's column chunks. */
  readonly chunk: number;
  readonly physical: number;
  /** The bytes of a stored value; 0 for booleans and strings of any length. */
  readonly width: number;
  /** The type to give, where it is not the stored one. */
  readonly readAs?: DataType;
}

/** A list has one child, a map two. */
export interface Branch extends Levels {
  readonly kind: 'list' | 'map' | 'struct';
  readonly type: DataType;
  readonly children: readonly SchemaNode[];
  /** For each field of a struct: its child, or -1 if the file lacks it. When absent, each field has its own. */
  readonly sources?: readonly number[];
}

export type SchemaNode = Leaf | Branch;

export interface SchemaColumn {
  readonly name: string;
  /** A string names a type that Spark SQL lacks. */
  readonly node: SchemaNode | string;
}

interface Element {
  readonly name: string;
  readonly fields: Struct;
  readonly children: readonly Element[];
  /** For a primitive. */
  readonly chunk?: number;
}

const MALFORMED = 'its schema is malformed';
const DEEPEST = 200;
const WIDTHS = [0, 4, 8, 12, 4, 8, 0];

const isRepeated = ({ fields }: Element): boolean => fields.number(3) === Repetition.Repeated;

function elementTree(list: readonly Struct[]): { root: Element; chunkCount: number } {
  let next = 0;
  let chunkCount = 0;
  const read = (depth: number): Element => {
    check(next < list.length && depth < DEEPEST, MALFORMED);
    const fields = list[next++];
    const children: Element[] = [];
    for (let left = fields.number(5) ?? 0; left > 0; left--) children.push(read(depth + 1));
    const isPrimitive = depth > 0 && children.length === 0 && fields.number(1) !== undefined;
    return { name: fields.bytes(4)?.toString() ?? '', fields, children, chunk: isPrimitive ? chunkCount++ : undefined };
  };
  return { root: read(0), chunkCount };
}

function branch(
  kind: Branch['kind'],
  levels: Levels,
  parts: readonly (SchemaNode | string)[],
  names: readonly string[] = [],
): SchemaNode | string {
  const unsupported = parts.find((part) => typeof part === 'string');
  if (unsupported !== undefined) return unsupported;
  const children = parts as readonly SchemaNode[];
  const types = children.map((child) => child.type);
  if (kind === 'list') return { kind, ...levels, children, type: arrayOf(types[0]) };
  if (kind === 'map') return { kind, ...levels, children, type: mapOf(types[0], types[1]) };
  return {
    kind,
    ...levels,
    children,
    type: structOf(types.map((type, index) => ({ name: names[index], type, nullable: true }))),
  };
}

/** The part of Spark's JSON schema that describes a node, if the file has one. */
export type SparkType =
  string | { elementType?: SparkType; keyType?: SparkType; valueType?: SparkType; fields?: { type?: SparkType }[] };

const partsOf = (spark: SparkType | undefined): Exclude<SparkType, string> =>
  (typeof spark === 'object' && spark) || {};

function intervalType(spark: SparkType | undefined, stored: DataType): DataType {
  if (typeof spark !== 'string') return stored;
  const months = stored.kind === 'int' && /^interval (year|month)(?: to (month))?$/.exec(spark);
  const time =
    stored.kind === 'bigint' && /^interval (day|hour|minute|second)(?: to (hour|minute|second))?$/.exec(spark);
  const [, start, end = start] = months || time || [];
  return start ? ({ kind: months ? 'yearMonth' : 'dayTime', start, end } as DataType) : stored;
}

class SchemaBuilder {
  constructor(private readonly binaryAsString: boolean) {}

  field(element: Element, { defined, depth }: Levels, spark?: SparkType): SchemaNode | string {
    if (isRepeated(element)) {
      const item = this.content(element, { defined: defined + 1, depth: depth + 1 }, partsOf(spark).elementType);
      return branch('list', { defined, depth }, [item]);
    }
    return this.content(
      element,
      { defined: defined + Number(element.fields.number(3) === Repetition.Optional), depth },
      spark,
    );
  }

  private content(element: Element, levels: Levels, spark?: SparkType): SchemaNode | string {
    const { fields, children, chunk } = element;
    if (chunk !== undefined) return this.leaf(fields, chunk, levels, spark);
    const logical = fields.struct(10)?.choice;
    const converted = fields.number(6);
    if (logical === Logical.Variant) return 'VARIANT';
    if (children.length === 0) return 'an empty group';
    const parts = partsOf(spark);
    const [only] = children;
    if (children.length === 1 && isRepeated(only)) {
      const inner = { defined: levels.defined + 1, depth: levels.depth + 1 };
      const isMap = logical === Logical.Map || converted === Converted.Map || converted === Converted.MapEntries;
      if (isMap && only.children.length === 2) {
        const [key, value] = only.children;
        return branch('map', levels, [
          this.field(key, inner, parts.keyType),
          this.field(value, inner, parts.valueType),
        ]);
      }
      if (isMap || logical === Logical.List || converted === Converted.List) {
        // Old writers repeated the element itself, where new ones wrap it in a group.
        const isElement =
          only.children.length !== 1 ||
          isRepeated(only.children[0]) ||
          only.name === 'array' ||
          only.name === `${element.name}_tuple`;
        const item = isElement
          ? this.content(only, inner, parts.elementType)
          : this.field(only.children[0], inner, parts.elementType);
        return branch('list', levels, [item]);
      }
    }
    const nodes = children.map((child, index) => this.field(child, levels, parts.fields?.[index]?.type));
    return branch(
      'struct',
      levels,
      nodes,
      children.map((child) => child.name),
    );
  }

  private leaf(fields: Struct, chunk: number, levels: Levels, spark?: SparkType): Leaf | string {
    const found = leafTypeOf(fields, this.binaryAsString);
    if (typeof found === 'string') return found;
    const physical = fields.count(1);
    const width = physical === Physical.Fixed ? fields.count(2) : WIDTHS[physical];
    check(physical !== Physical.Fixed || (width > 0 && width < 2 ** 31), MALFORMED);
    const type = found.conversion === 'none' ? intervalType(spark, found.type) : found.type;
    return { kind: 'leaf', ...levels, type, conversion: found.conversion, chunk, physical, width };
  }
}

export function parseSchema(
  list: readonly Struct[],
  binaryAsString: boolean,
  spark?: SparkType,
): { columns: SchemaColumn[]; chunkCount: number } {
  const { root, chunkCount } = elementTree(list);
  const builder = new SchemaBuilder(binaryAsString);
  const columns = root.children.map((child, index) => ({
    name: child.name,
    node: builder.field(child, { defined: 0, depth: 0 }, partsOf(spark).fields?.[index]?.type),
  }));
  return { columns, chunkCount };
}

export const leavesOf = (node: SchemaNode): Leaf[] => (node.kind === 'leaf' ? [node] : node.children.flatMap(leavesOf));

/**
 * The node as it is read for a type that `converterOf` accepts: with only the struct fields that `wanted` has.
 * A struct left with none keeps a child, to tell its NULLs.
 */
export function nodeAs(node: SchemaNode, wanted: DataType): SchemaNode {
  if (node.kind === 'leaf') return sameType(node.type, wanted) ? node : { ...node, readAs: wanted };
  const { type, children } = node;
  if (wanted.kind === 'array') return { ...node, type: wanted, children: [nodeAs(children[0], wanted.element)] };
  if (wanted.kind === 'map') {
    return { ...node, type: wanted, children: [nodeAs(children[0], wanted.key), nodeAs(children[1], wanted.value)] };
  }
  if (wanted.kind !== 'struct' || type.kind !== 'struct') return node;
  const kept: SchemaNode[] = [];
  const sources = wanted.fields.map((field, index) => {
    const at = fieldPosition(type.fields, field, index);
    return at < 0 ? -1 : kept.push(nodeAs(children[at], field.type)) - 1;
  });
  return { ...node, type: wanted, sources, children: kept.length > 0 ? kept : [children[0]] };
}
