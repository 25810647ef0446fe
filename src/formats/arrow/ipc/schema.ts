/** Schema.fbs. */
import { notImplemented } from '../../../core/errors.js';
import { check } from '../../codecs/damage.js';
import { type ArrowField, type ArrowType, TypeId } from '../layout.js';
import { type FlatTable, MALFORMED } from './flatbuffer.js';

const DEEPEST = 200;
/** Tables may be shared, so a small schema could spell a huge tree. */
const MOST_FIELDS = 1_000_000;
const INT32: ArrowType = { typeId: TypeId.Int, bitWidth: 32, isSigned: true };
const ONE_CHILD: readonly number[] = [
  TypeId.List,
  TypeId.LargeList,
  TypeId.FixedSizeList,
  TypeId.ListView,
  TypeId.LargeListView,
  TypeId.Map,
];

function within(value: number, largest: number): number {
  check(value >= 0 && value <= largest, MALFORMED);
  return value;
}

function parametersOf(typeId: number, type: FlatTable): Partial<ArrowType> {
  const unit = (fallback: number, largest: number): number => within(type.integer(0, 2, fallback), largest);
  switch (typeId) {
    case TypeId.Int:
      check([8, 16, 32, 64].includes(type.integer(0, 4)), MALFORMED);
      return { bitWidth: type.integer(0, 4), isSigned: type.integer(1, 1) !== 0 };
    case TypeId.Float:
      return { precision: unit(0, 2) };
    case TypeId.Decimal:
      return { precision: type.integer(0, 4), scale: type.integer(1, 4), bitWidth: type.integer(2, 4, 128) };
    case TypeId.Date:
      return { unit: unit(1, 1) };
    case TypeId.Time:
    case TypeId.Duration:
      return { unit: unit(1, 3) };
    case TypeId.Timestamp:
      return { unit: unit(0, 3), timezone: type.text(1) };
    case TypeId.Interval:
      return { unit: unit(0, 2) };
    case TypeId.Union:
      return { mode: unit(0, 1) };
    case TypeId.FixedSizeBinary:
      return { byteWidth: within(type.integer(0, 4), Infinity) };
    case TypeId.FixedSizeList:
      return { listSize: within(type.integer(0, 4), Infinity) };
    default:
      return {};
  }
}

function hasRightChildren(typeId: number, children: readonly ArrowField[]): boolean {
  if (typeId === TypeId.RunEndEncoded) return children.length === 2 && children[0].type.typeId === TypeId.Int;
  return typeId === TypeId.Struct || typeId === TypeId.Union || children.length === Number(ONE_CHILD.includes(typeId));
}

export function parseSchema(schema: FlatTable | undefined): ArrowField[] {
  check(schema, 'it has no schema');
  if (schema.integer(0, 2) !== 0) throw notImplemented('Reading a big-endian Arrow file');
  let count = 0;
  const parseField = (field: FlatTable, depth: number): ArrowField => {
    const typeId = field.integer(2, 1);
    const details = field.table(3);
    check(details && typeId > 0 && depth < DEEPEST && count++ < MOST_FIELDS, MALFORMED);
    if (typeId > TypeId.LargeListView) throw notImplemented(`The Arrow type number ${typeId}`);
    const children = field.tables(5).map((child) => parseField(child, depth + 1));
    check(hasRightChildren(typeId, children), MALFORMED);
    let type: ArrowType = { typeId, children, ...parametersOf(typeId, details) };
    const encoding = field.table(4);
    if (encoding) {
      const stored = encoding.table(1);
      const indices = stored ? { typeId: TypeId.Int, ...parametersOf(TypeId.Int, stored) } : INT32;
      type = { typeId: TypeId.Dictionary, id: encoding.integer(0, 8), dictionary: type, indices };
    }
    return { name: field.text(0), type, nullable: true };
  };
  return schema.tables(1).map((field) => parseField(field, 0));
}
