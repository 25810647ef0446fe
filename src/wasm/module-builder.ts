import { type Code, flatten, name, sized, TYPE_CODES, unsigned, vector, type WasmType } from './encoding.js';
import { type Callee, FunctionBuilder, type Signature } from './function-builder.js';

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const KIND = { function: 0, memory: 2 };

type Imported = (...args: never[]) => unknown;

/** A module over an imported memory, all of whose functions are exported by name. */
export class ModuleBuilder {
  private readonly imports: (Callee & { readonly name: string; readonly target: Imported })[] = [];
  private readonly functions: FunctionBuilder[] = [];

  /** `label` is ours, never a user's text. */
  import(label: string, { parameters, result }: Signature, target: Imported): Callee {
    const callee = { name: `${label}_${this.imports.length}`, parameters, result, index: [], target };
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

  instantiate(binary: Uint8Array<ArrayBuffer>, memory: WebAssembly.Memory): WebAssembly.Exports {
    const env: WebAssembly.ModuleImports = { memory };
    for (const callee of this.imports) env[callee.name] = callee.target;
    return new WebAssembly.Instance(compile(binary), { env }).exports;
  }
}

function encodeSignature({ parameters, result }: Signature): Code {
  return [0x60, vector(parameters.map((type) => TYPE_CODES[type])), vector(result ? [TYPE_CODES[result]] : [])];
}

const CACHED_MODULES = 1024;
const modules = new Map<string, WebAssembly.Module>();

/** A module that is used again keeps its optimised code. V8 shares that code between threads, by the same bytes. */
function compile(binary: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  const key = Buffer.from(binary.buffer).toString('latin1');
  const module = modules.get(key) ?? new WebAssembly.Module(binary);
  modules.delete(key);
  modules.set(key, module);
  if (modules.size > CACHED_MODULES) modules.delete(modules.keys().next().value as string);
  return module;
}
