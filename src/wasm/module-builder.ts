import { type Code, flatten, name, sized, TYPE_CODES, unsigned, vector, type WasmType } from './encoding.js';
import { type Callee, FunctionBuilder, type Signature } from './function-builder.js';
import { type Import, type Imported, type Instances, type Lease, MOST_IMPORT_PARAMETERS } from './instances.js';

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const KIND = { function: 0, memory: 2 };

/** A module over an imported memory, all of whose functions are exported by name. */
export class ModuleBuilder {
  private readonly imports: (Callee & Import)[] = [];
  private readonly functions: FunctionBuilder[] = [];

  /** `label` is ours, never a user's text. */
  import(label: string, { parameters, result }: Signature, target: Imported, fixed = false): Callee {
    if (!fixed && parameters.length > MOST_IMPORT_PARAMETERS) throw new TypeError(`${label} has too many parameters`);
    const callee = { name: `${label}_${this.imports.length}`, parameters, result, index: [], target, fixed };
    this.imports.push(callee);
    return callee;
  }

  define(label: string, parameters: readonly WasmType[], result?: WasmType): FunctionBuilder {
    const builder = new FunctionBuilder(`${label}_${this.functions.length}`, parameters, result);
    this.functions.push(builder);
    return builder;
  }

  assemble(): Uint8Array<ArrayBuffer> {
    const { imports, functions } = this;
    const callees = [...imports, ...functions];
    for (const [position, callee] of callees.entries()) callee.index[0] = unsigned(position);
    const memory = [name('env'), name('memory'), KIND.memory, 0, 0];
    const imported = imports.map((callee) => [name('env'), name(callee.name), KIND.function, callee.index]);
    const section = (id: number, items: readonly Code[]): Code => [id, sized(vector(items))];
    const sections = [
      section(SECTION.type, callees.map(encodeSignature)),
      section(SECTION.import, [memory, ...imported]),
      section(
        SECTION.function,
        functions.map(({ index }) => index),
      ),
      section(
        SECTION.export,
        functions.map((builder) => [name(builder.name), KIND.function, builder.index]),
      ),
      section(
        SECTION.code,
        functions.map((builder) => builder.encode()),
      ),
    ];
    return flatten([HEADER, sections]);
  }

  instantiate(binary: Uint8Array<ArrayBuffer>, instances: Instances): Lease {
    return instances.lease(binary, this.imports);
  }
}

function encodeSignature({ parameters, result }: Signature): Code {
  return [0x60, vector(parameters.map((type) => TYPE_CODES[type])), vector(result ? [TYPE_CODES[result]] : [])];
}
