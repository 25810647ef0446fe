/** A module in WebAssembly's text format. */
export async function disassemble(binary: Uint8Array): Promise<string> {
  const { default: loadWabt } = await import('wabt');
  const module = (await loadWabt()).readWasm(binary, { readDebugNames: false });
  try {
    module.generateNames();
    module.applyNames();
    return module.toText({ foldExprs: true, inlineExport: true });
  } finally {
    module.destroy();
  }
}
