/** What was seen at each place in the records, and the types that follow from it. */
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimal,
  type Field,
  MAX_PRECISION,
  mapOf,
  STRING,
  structOf,
  TIMESTAMP,
} from '../../core/types.js';
import { Kind, NUMBERS } from './kernel.js';
import type { ReadSettings } from './settings.js';

/** A nested object with more keys than this has data for keys, and is a map. */
export const MOST_FIELDS = 1000;
const BIGINT_DIGITS = 20;

export interface Shape {
  /** `Kind` flags. */
  kinds: number;
  /** The most digits before the point, of huge integers and under `prefersDecimal` of fractions; and after it. */
  wholeDigits: number;
  scale: number;
  /** Under `inferTimestamp`: some string is not a timestamp. */
  hasOtherText: boolean;
  readonly fields: Map<string, Shape>;
  items?: Shape;
  mapValues?: Shape;
}

export const blankShape = (): Shape => ({ kinds: 0, wholeDigits: 0, scale: 0, hasOtherText: false, fields: new Map() });

/** Adds `from` to `into`, which shares nothing with it afterwards. */
export function absorb(into: Shape, from: Shape, mostFields: number = MOST_FIELDS): Shape {
  into.kinds |= from.kinds;
  into.wholeDigits = Math.max(into.wholeDigits, from.wholeDigits);
  into.scale = Math.max(into.scale, from.scale);
  into.hasOtherText ||= from.hasOtherText;
  if (from.items) into.items = absorb(into.items ?? blankShape(), from.items);
  if (from.mapValues) into.mapValues = absorb(into.mapValues ?? blankShape(), from.mapValues);
  for (const [name, shape] of from.fields) into.fields.set(name, absorb(into.fields.get(name) ?? blankShape(), shape));
  if (into.mapValues || into.fields.size > mostFields) {
    into.mapValues = [...into.fields.values()].reduce(
      (all, shape) => absorb(all, shape),
      into.mapValues ?? blankShape(),
    );
    into.fields.clear();
  }
  return into;
}

function numberType({ kinds, wholeDigits, scale }: Shape, { prefersDecimal }: ReadSettings): DataType {
  const hasFractions = (kinds & Kind.Float) !== 0;
  if (!hasFractions && !(kinds & Kind.Huge)) return BIGINT;
  const precision = Math.max(wholeDigits, kinds & (Kind.Integer | Kind.Huge) ? BIGINT_DIGITS : 0) + scale;
  if (!hasFractions) return precision <= MAX_PRECISION ? decimal(precision, 0) : STRING;
  return prefersDecimal && precision <= MAX_PRECISION ? decimal(Math.max(1, precision), scale) : DOUBLE;
}

function holdsNothing({ kinds, fields, items, mapValues }: Shape): boolean {
  if (kinds & ~(Kind.Null | Kind.Object | Kind.Array)) return false;
  return [...fields.values(), items, mapValues].every((inner) => !inner || holdsNothing(inner));
}

export function fieldsOf(shape: Shape, settings: ReadSettings): Field[] {
  return [...shape.fields]
    .filter(([, field]) => !(settings.dropFieldIfAllNull && holdsNothing(field)))
    .map(([name, field]) => ({ name, type: typeOf(field, settings), nullable: true }));
}

/** Kinds that no one type covers are read as text. */
export function typeOf(shape: Shape, settings: ReadSettings): DataType {
  const kinds = shape.kinds & ~Kind.Null;
  if (kinds === Kind.Array) return arrayOf(typeOf(shape.items ?? blankShape(), settings));
  if (kinds === Kind.Object && shape.mapValues) return mapOf(STRING, typeOf(shape.mapValues, settings));
  if (kinds === Kind.Object && shape.fields.size > 0) return structOf(fieldsOf(shape, settings));
  if (kinds === Kind.Text && settings.inferTimestamp && !shape.hasOtherText) return TIMESTAMP;
  if (kinds === 0 || settings.primitivesAsString) return STRING;
  if (kinds === Kind.Boolean) return BOOLEAN;
  return kinds & ~NUMBERS ? STRING : numberType(shape, settings);
}

/** The kinds of value that cannot change the type of a sampled shape. */
export function harmlessKinds({ kinds }: Shape): number {
  if (kinds & Kind.Text) return ~0;
  // Only objects without a key make text of this kind alone, and the next may have one.
  if ((kinds & ~Kind.Null) === Kind.Object) return Kind.Null;
  return kinds & NUMBERS ? kinds | Kind.Integer : kinds;
}
