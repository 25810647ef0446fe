/** Timestamps as counts since 1970, and the whole units between two. */
import { isIntegral } from '../../core/types.js';
import { UNITS } from '../datetime/arithmetic.js';
import { I64_BOUNDS } from './datum.js';
import type { Form } from './emitter.js';
import { integerOf, isOutside } from './integers.js';
import { localDifference, USUAL_MICROS } from './local-time.js';

const countSinceEpoch =
  (micros: bigint): Form =>
  ({ returns }, [{ value }]) => ({
    type: returns,
    value: value.div(micros).sub(value.rem(micros).lt(0).toU64()),
    bounds: I64_BOUNDS,
  });

const afterEpoch =
  (micros: bigint): Form =>
  ({ returns, unless }, [count]) => {
    if (!isIntegral(count.type)) return undefined;
    const most = I64_BOUNDS[1] / micros;
    return unless(isOutside(integerOf(count), [-most, most]), () => ({
      type: returns,
      value: count.value.mul(micros),
      bounds: I64_BOUNDS,
    }));
  };

const unitsBetween: Form = (context, [, start, end]) => {
  const name = String(context.literals[0]).toUpperCase();
  const micros = UNITS.get(name);
  if (typeof micros !== 'bigint' || name === 'DAYOFYEAR') return undefined;
  const rare = isOutside(integerOf(start), USUAL_MICROS).or(isOutside(integerOf(end), USUAL_MICROS));
  return context.unless(rare, () => ({
    type: context.returns,
    value: localDifference(context, end, start).div(micros),
    bounds: I64_BOUNDS,
  }));
};

export const EPOCH_FORMS: Readonly<Record<string, Form>> = {
  unix_seconds: countSinceEpoch(1_000_000n),
  unix_millis: countSinceEpoch(1000n),
  unix_micros: countSinceEpoch(1n),
  timestamp_seconds: afterEpoch(1_000_000n),
  timestamp_millis: afterEpoch(1000n),
  timestamp_micros: afterEpoch(1n),
  timestampdiff: unitsBetween,
};
