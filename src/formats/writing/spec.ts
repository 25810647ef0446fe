import type { FormatOptions } from '../../core/source.js';
import type { WriteSpec } from '../contract.js';
import type { Writer } from '../format.js';
import { Options } from '../options.js';
import type { StreamCodec } from '../places/extensions.js';
import { loadFormat } from '../registry.js';

export interface JobSpec extends WriteSpec {
  /** The target, for messages. */
  readonly path: string;
  readonly options: FormatOptions;
  readonly timeZone: string;
  /** The ordinals of the `partitionBy` columns, outermost first. */
  readonly keys: readonly number[];
  readonly staging: string;
  /** Whether the parts are joined into one file, and so are written without a tail. */
  readonly joined: boolean;
  readonly codec?: StreamCodec;
  readonly rowsPerFile: number;
}

/** A file that a task left in the staging folder. */
export interface StagedFile {
  readonly name: string;
  /** Its `key=value` folders, joined by slashes. */
  readonly folder: string;
  readonly headBytes: number;
  readonly bodyBytes: number;
  readonly summary: unknown;
}

export async function writerOf(
  spec: Pick<JobSpec, 'format' | 'fields' | 'keys' | 'options' | 'timeZone'>,
): Promise<Writer> {
  const fields = spec.fields.filter((_, ordinal) => !spec.keys.includes(ordinal));
  return (await loadFormat(spec.format)).writer({
    fields,
    options: new Options(spec.options),
    timeZone: spec.timeZone,
  });
}
