/** What the values of a column say about its type. Seeing more values can only widen it. */
import {
  BIGINT,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimal,
  INT,
  MAX_PRECISION,
  STRING,
  TIMESTAMP,
} from '../../../core/types.js';
import type { TimeReader } from '../cells/dates.js';
import { losesDigits, readNumber, readSpecialNumber, type WrittenNumber } from '../cells/numbers.js';
import { isNullWord, looksBoolean, readBoolean } from '../cells/words.js';
import type { DateOrder, DecimalMark } from '../layout.js';
import type { ReadOptions } from '../options.js';

/** The largest that the numbers get, in each way. The flags are 0 or 1. */
interface Extent {
  bits: number;
  wholeDigits: number;
  scale: number;
  fractional: number;
  /** An exponent, NaN or an infinity. */
  floating: number;
  losesDigits: number;
  /** Some value can be nothing but a number. */
  sure: number;
}

const noExtent = (): Extent => ({
  bits: 0,
  wholeDigits: 0,
  scale: 0,
  fractional: 0,
  floating: 0,
  losesDigits: 0,
  sure: 0,
});

function extend(extent: Extent, other: Extent): Extent {
  for (const key in extent)
    extent[key as keyof Extent] = Math.max(extent[key as keyof Extent], other[key as keyof Extent]);
  return extent;
}

function bitsOf({ plain, whole, isInteger }: WrittenNumber): number {
  if (!isInteger || whole.length < 10) return 32;
  const value = BigInt(plain);
  return [32, 64].find((bits) => BigInt.asIntN(bits, value) === value) ?? 128;
}

const extentOf = (number: WrittenNumber): Extent => ({
  bits: bitsOf(number),
  wholeDigits: number.whole.length,
  scale: number.fraction.length,
  fractional: Number(!number.isInteger),
  floating: Number(number.hasExponent),
  losesDigits: Number(losesDigits(number)),
  sure: Number(!number.isDoubtful),
});

function numberType(extent: Extent, options: ReadOptions): DataType {
  const { bits, wholeDigits, scale, fractional, floating } = extent;
  if (!extent.sure) return STRING;
  if (!fractional && bits <= 64) return bits <= 32 ? INT : BIGINT;
  const isExact = !fractional || extent.losesDigits;
  if ((isExact || options.prefersDecimal) && !floating && wholeDigits + scale <= MAX_PRECISION)
    return decimal(wholeDigits + scale <= 18 ? 18 : MAX_PRECISION, scale);
  return isExact ? STRING : DOUBLE;
}

export const only = <Item>(items: ReadonlySet<Item>): Item | undefined =>
  items.size === 1 ? [...items][0] : undefined;

export class ColumnProfile {
  readonly kinds = new Set<'number' | 'time' | 'boolean' | 'code' | 'text'>();
  /** Each mark and order without which some value cannot be read. */
  readonly marks = new Set<DecimalMark>();
  readonly orders = new Set<DateOrder>();
  readonly extents: Readonly<Record<DecimalMark, Extent>> = { '.': noExtent(), ',': noExtent() };
  /** A number that depends on the decimal mark, such as `1.234`. */
  twoWayNumber?: string;
  /** Whether some date was written with points, as only those who put the day first do. */
  hasDottedDate = false;
  hasClock = false;
  /** `yes` or `f` alone proves nothing, so both values must be seen. */
  readonly truths = new Set<boolean | undefined>();
  typedCount = 0;
  textCount = 0;
  firstText?: { readonly text: string; readonly offset: number; line?: number };

  constructor(
    private readonly options: ReadOptions,
    private readonly readTime: TimeReader,
  ) {}

  get mark(): DecimalMark | undefined {
    return this.marks.size > 1 ? '.' : only(this.marks);
  }

  get order(): DateOrder | undefined {
    return only(this.orders);
  }

  /** Takes a trimmed cell, and where its record is in the file. */
  observe(text: string, offset: number): void {
    if (isNullWord(text)) return;
    if (this.observeNumber(text) || this.observeTime(text) || this.observeBoolean(text)) this.typedCount++;
    else {
      this.kinds.add('text');
      this.textCount++;
      this.firstText ??= { text, offset };
    }
  }

  private observeNumber(text: string): boolean {
    const { mark } = this.options;
    const special = readSpecialNumber(text, this.options) !== undefined;
    const point = special || mark === ',' ? undefined : readNumber(text, '.');
    const comma = special || mark === '.' ? undefined : point && !/[.,]/.test(text) ? point : readNumber(text, ',');
    if (special) {
      const sure = Number(!/^(?:nan|inf)$/i.test(text) || text === 'NaN');
      for (const extent of Object.values(this.extents))
        extend(extent, { ...noExtent(), fractional: 1, floating: 1, sure });
    } else if (!point && !comma) return false;
    this.kinds.add((point ?? comma)?.isCode ? 'code' : 'number');
    if (point) extend(this.extents['.'], extentOf(point));
    if (comma) extend(this.extents[','], extentOf(comma));
    if (point && comma && point !== comma) this.twoWayNumber ??= text;
    if (!point !== !comma) this.marks.add(point ? '.' : ',');
    return true;
  }

  private observeTime(text: string): boolean {
    const time = this.readTime(text);
    if (!time) return false;
    this.kinds.add('time');
    if (time.dayFirst === undefined) this.orders.add('monthFirst');
    if (time.monthFirst === undefined) this.orders.add('dayFirst');
    this.hasDottedDate ||= /^\d\d?\./.test(text);
    this.hasClock ||= time.hasClock;
    return true;
  }

  private observeBoolean(text: string): boolean {
    if (!looksBoolean(text)) return false;
    this.kinds.add('boolean');
    this.truths.add(readBoolean(text));
    if (text.length > 3) this.truths.add(true).add(false);
    return true;
  }
}

/** A column in one file, with the decimal mark and date order that its values are read by. */
export interface Finding {
  readonly profile: ColumnProfile;
  readonly mark?: DecimalMark;
  readonly order?: DateOrder;
}

/** The type that holds the column's values in every file. Undefined if it has none. */
export function typeOf(findings: readonly Finding[], options: ReadOptions): DataType | undefined {
  const profiles = findings.map(({ profile }) => profile);
  const kinds = new Set(profiles.flatMap((profile) => [...profile.kinds]));
  if (kinds.size === 0) return undefined;
  const clashes = ({ profile, order }: Finding): boolean =>
    profile.marks.size > 1 || [...profile.orders].some((other) => other !== order);
  if (findings.some(clashes)) return STRING;
  switch (only(kinds)) {
    case 'number':
      return numberType(
        findings.reduce((all, { profile, mark }) => extend(all, profile.extents[mark ?? '.']), noExtent()),
        options,
      );
    case 'time':
      return options.preferDate && !profiles.some(({ hasClock }) => hasClock) ? DATE : TIMESTAMP;
    case 'boolean':
      return new Set(profiles.flatMap(({ truths }) => [...truths])).size > 1 ? BOOLEAN : STRING;
    default:
      return STRING;
  }
}
