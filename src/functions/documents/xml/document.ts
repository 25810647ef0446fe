/** Parsing XML. The library is loaded when it is first needed; it reads no external entity. */
import type * as Dom from '@xmldom/xmldom';

/** An application that is bundled as CommonJS has no `import.meta.url`. */
export const load = <Library>(name: string): Library =>
  process.getBuiltinModule('node:module').createRequire(import.meta.url ?? __filename)(name);

let dom: typeof Dom | undefined;

/** Undefined if the text is not well formed. */
export function parseXml(text: string): Dom.Document | undefined {
  dom ??= load<typeof Dom>('@xmldom/xmldom');
  const onError = (_level: string, message: string): void => {
    if (!message.includes('replacement character')) throw new Error(message);
  };
  const normalizeLineEndings = (source: string): string => source.replace(/\r\n?/g, '\n');
  try {
    return new dom.DOMParser({ onError, normalizeLineEndings, locator: false }).parseFromString(text, 'text/xml');
  } catch {
    return undefined;
  }
}
