/** Compiled modules and their instances, kept for the next program that has the same bytes. */

export type Imported = (...args: never[]) => unknown;

export interface Import {
  readonly name: string;
  readonly target: Imported;
  /** The same for every program on this memory, such as a kernel's function. */
  readonly fixed: boolean;
}

export interface Lease {
  readonly exports: WebAssembly.Exports;
  release(): void;
}

/**
 * An instance outlives the young generation, and with it whatever it imports. So it imports only forwarders, which let
 * go of a program's closures when the program ends.
 */
interface Reusable {
  readonly exports: WebAssembly.Exports;
  readonly targets: ((first: unknown, second: unknown, third: unknown) => unknown)[];
}

/** What a forwarder passes on. */
export const MOST_IMPORT_PARAMETERS = 3;
const CACHED_MODULES = 1024;

/** A module that is used again keeps its optimised code. V8 shares that code between threads, by the same bytes. */
export class Instances {
  /** Least recently used first. */
  private readonly modules = new Map<string, { readonly module: WebAssembly.Module; idle?: Reusable }>();

  constructor(private readonly memory: WebAssembly.Memory) {}

  lease(binary: Uint8Array<ArrayBuffer>, imports: readonly Import[]): Lease {
    const { modules } = this;
    const key = Buffer.from(binary.buffer).toString('latin1');
    const entry = modules.get(key) ?? { module: new WebAssembly.Module(binary) };
    modules.delete(key);
    modules.set(key, entry);
    if (modules.size > CACHED_MODULES) modules.delete(modules.keys().next().value as string);
    const instance = entry.idle ?? this.instantiate(entry.module, imports);
    entry.idle = undefined;
    for (const { target } of imports) instance.targets.push(target as Reusable['targets'][number]);
    const release = (): void => {
      instance.targets.length = 0;
      entry.idle = instance;
    };
    return { exports: instance.exports, release };
  }

  private instantiate(module: WebAssembly.Module, imports: readonly Import[]): Reusable {
    const targets: Reusable['targets'] = [];
    const env: WebAssembly.ModuleImports = { memory: this.memory };
    for (const [index, { name, target, fixed }] of imports.entries())
      env[name] = fixed ? target : forwarder(targets, index);
    return { exports: new WebAssembly.Instance(module, { env }).exports, targets };
  }
}

const forwarder =
  (targets: Reusable['targets'], index: number): Reusable['targets'][number] =>
  (first, second, third) =>
    targets[index](first, second, third);
