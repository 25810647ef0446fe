export type Iconv = typeof import('iconv-lite');

export const loadIconv = async (): Promise<Iconv> => (await import('iconv-lite')).default;

const WESTERN = 'windows-1252';
/** Each Windows code page is a superset of the standard that the detector may name. */
const SUPERSETS: Readonly<Record<string, string>> = {
  'ISO-8859-1': WESTERN,
  'ISO-8859-9': 'windows-1254',
  'EUC-KR': 'cp949',
};
const LATIN = /^(?:windows-125[0247]|ISO-8859-[129])$/;
/** Below this many letters outside ASCII, the detector's choice among Latin code pages is noise. */
const ENOUGH_LETTERS = 20;

/** The likeliest legacy encoding of text that is not UTF-8. */
export async function guessCodePage(sample: Buffer): Promise<string> {
  const [{ analyse }, iconv] = await Promise.all([import('chardet'), loadIconv()]);
  // Numbers and English words would drown the few words that tell.
  const words =
    sample
      .toString('latin1')
      .match(/[@-~\x80-\xff]+/g)
      ?.filter((word) => /[\x80-\xff]/.test(word)) ?? [];
  const text = words.join(' ');
  const bytes = Buffer.from(text, 'latin1');
  const letters = text.replace(/[^\x80-\xff]/g, '').length;
  const isLatin = letters < words.join('').length * 0.6 || !/[\x80-\xff]{2}/.test(text);
  if (isLatin && letters < ENOUGH_LETTERS) return WESTERN;
  const fitting = analyse(bytes)
    .filter(({ name }) => LATIN.test(name) === isLatin && !/^(?:UTF|ASCII|ISO-2022)/.test(name))
    .map(({ name }) => SUPERSETS[name] ?? name)
    .find((name) => iconv.encodingExists(name) && !iconv.decode(bytes, name).slice(0, -1).includes('\ufffd'));
  return fitting ?? WESTERN;
}
