import { decimalOfDouble, decimalToDouble, rescale, toPrecision } from '../../core/decimals.js';
import { MICROS_PER_SECOND } from '../../core/time/calendar.js';
import { MICROS_IN } from '../../core/time/print.js';
import { type DataType, type DayTimeType, isFloating, type YearMonthType } from '../../core/types.js';
import { powerOfTen } from '../../core/values.js';
import { type Conversion, integerStore, longOfDouble, unchanged } from './conversion.js';

/** The months or microseconds in the interval's last field, which is what a number stands for. */
export function lastFieldWorth(type: YearMonthType | DayTimeType): bigint {
  return type.kind === 'dayTime' ? MICROS_IN[type.end] : type.end === 'year' ? 12n : 1n;
}

/** Going through a double could round twice, so bits that a double would lose are first folded into one. */
function floatOfLong(value: bigint): number {
  const near = Number(value);
  if (Number.isSafeInteger(near)) return Math.fround(near);
  return Math.fround(Number((value & 0x7ffn) === 0n ? value : (value & ~0x7ffn) | 0x800n));
}

export function fromFloating(to: DataType): (value: number) => ReturnType<Conversion> {
  switch (to.kind) {
    case 'boolean':
      return (value) => value !== 0;
    case 'double':
      return unchanged;
    case 'float':
      return Math.fround;
    case 'decimal':
      return (value) => (Number.isFinite(value) ? toPrecision(decimalOfDouble(value), to.precision, to.scale) : null);
    case 'timestamp':
      return (value) => longOfDouble(value * 1e6);
    case 'bigint':
      return longOfDouble;
    default: {
      const store = integerStore(to);
      return (value) => store(Math.trunc(value));
    }
  }
}

const LONG_MAX = 9223372036854775807n;

export function fromInteger(to: DataType): (value: number | bigint) => ReturnType<Conversion> {
  if (to.kind === 'boolean') return (value) => Number(value) !== 0;
  if (to.kind === 'double') return Number;
  if (to.kind === 'float') return (value) => (typeof value === 'number' ? Math.fround(value) : floatOfLong(value));
  const store = integerStore(to);
  switch (to.kind) {
    case 'decimal':
    case 'yearMonth':
    case 'dayTime': {
      const worth = to.kind === 'decimal' ? powerOfTen(to.scale) : lastFieldWorth(to);
      return (value) => store(BigInt(value) * worth);
    }
    case 'timestamp':
      return (value) => store(BigInt(value) * MICROS_PER_SECOND) ?? (value < 0 ? -LONG_MAX - 1n : LONG_MAX);
    default:
      return store;
  }
}

export function fromDecimal(scale: number, to: DataType): (unscaled: bigint) => ReturnType<Conversion> {
  if (to.kind === 'boolean') return (unscaled) => unscaled !== 0n;
  if (isFloating(to)) {
    const round = to.kind === 'float' ? Math.fround : Number;
    return (unscaled) => round(decimalToDouble(unscaled, scale));
  }
  const store = integerStore(to);
  switch (to.kind) {
    case 'decimal':
      return (unscaled) => store(rescale(unscaled, scale, to.scale));
    case 'timestamp':
      return (unscaled) => store(rescale(unscaled, scale, 6, 'down'));
    case 'yearMonth':
    case 'dayTime': {
      const worth = lastFieldWorth(to);
      const step = to.end === 'second' ? 1n : worth;
      return (unscaled) => store((rescale(unscaled * worth, scale, 0) / step) * step);
    }
    default:
      return (unscaled) => store(rescale(unscaled, scale, 0, 'down'));
  }
}
