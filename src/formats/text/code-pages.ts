/**
 * Guesses the legacy encoding of text. `chardet` needs pages of prose, and a table often has only a few names that are
 * not ASCII. So each encoding gets a cost, roughly the surprise in nats of what it decodes to, and `chardet` breaks ties.
 */
export type Iconv = typeof import('iconv-lite');

export const loadIconv = async (): Promise<Iconv> => (await import('iconv-lite')).default;

interface CodePage {
  readonly name: string;
  /** How unusual the encoding is. */
  readonly cost: number;
  /** The names that `chardet` may give it. */
  readonly aliases?: readonly string[];
  /** For two bytes to a character: the first bytes of its everyday characters, and how many those are. */
  readonly everyday?: readonly [leads: RegExp, count: number];
}

const CODE_PAGES: readonly CodePage[] = [
  { name: 'windows-1252', cost: 0, aliases: ['ISO-8859-1'] },
  { name: 'windows-1251', cost: 1 },
  { name: 'windows-1250', cost: 3, aliases: ['ISO-8859-2'] },
  { name: 'windows-1254', cost: 3, aliases: ['ISO-8859-9'] },
  { name: 'windows-1253', cost: 3, aliases: ['ISO-8859-7'] },
  { name: 'windows-1255', cost: 5, aliases: ['ISO-8859-8'] },
  { name: 'windows-1256', cost: 5 },
  { name: 'ISO-8859-2', cost: 4 },
  { name: 'KOI8-R', cost: 4 },
  { name: 'macintosh', cost: 5 },
  { name: 'cp850', cost: 5 },
  { name: 'GB18030', cost: 1, everyday: [/^[\xa1\xa3\xb0-\xd7][\xa1-\xfe]/, 3755] },
  { name: 'Shift_JIS', cost: 1, everyday: [/^[\x81-\x83\x88-\x98]./, 1500] },
  { name: 'cp949', cost: 1, aliases: ['EUC-KR'], everyday: [/^[\xa1\xb0-\xc8][\xa1-\xfe]/, 2350] },
  { name: 'Big5', cost: 2, everyday: [/^[\xa1\xa4-\xc6]./, 5401] },
  { name: 'EUC-JP', cost: 5, everyday: [/^[\xa1\xa4\xa5\xb0-\xcf][\xa1-\xfe]/, 3200] },
];

const MOST_WORDS = 300;
/** With fewer bytes outside ASCII, what `chardet` says is noise. */
const ENOUGH_BYTES = 20;
const COST = { letter: 3, punctuation: 6, oddity: 7, rare: 15, impossible: 30 };

function alphabeticCost(character: string, before: string, after: string): number {
  if (/[\p{C}\ufffd]/u.test(character)) return COST.impossible;
  if (/[“”„‘’–—…«»\u00a0°®™]/.test(character))
    return COST.punctuation + (/\p{L}{2}/u.test(before + after) && character !== '’' ? COST.oddity : 0);
  if (!/[\p{L}\p{M}]/u.test(character))
    return /[€£¥§©±²³½×№]/.test(character) && !/\p{L}/u.test(after) ? COST.punctuation : COST.rare;
  const isLatin = /\p{sc=Latin}/u.test(character);
  const mixesScripts = !isLatin && /[a-z]/i.test(before + after);
  const isCapitalInside = /\p{Lu}/u.test(character) && /\p{L}/u.test(before);
  return (
    COST.letter +
    (mixesScripts ? COST.oddity : 0) +
    (isCapitalInside ? (/\p{Ll}/u.test(before + after) ? COST.oddity : 1) : 0) +
    (isLatin && before > '\x7f' ? 2 : 0) +
    // Letters that few languages use, and that other code pages' common ones turn into.
    (/[ðþýÿƒªºђѓјљњћќџѕўґΐΰϊϋ]/i.test(character) ? 4 : 0) +
    (character === 'ς' && /\p{L}/u.test(after) ? COST.oddity : 0)
  );
}

function costOf({ name, everyday }: CodePage, bytes: Buffer, iconv: Iconv): number {
  const characters = [...iconv.decode(bytes, name)];
  return characters.reduce((sum, character, at) => {
    if (character <= '\x7f') return sum + COST.letter;
    if (!everyday) return sum + alphabeticCost(character, characters[at - 1] ?? '', characters[at + 1] ?? '');
    if (character === '\ufffd') return sum + COST.impossible;
    const isEveryday = everyday[0].test(iconv.encode(character, name).toString('latin1'));
    const mixesScripts = /[a-z]/.test((characters[at - 1] ?? '') + (characters[at + 1] ?? ''));
    return sum + (isEveryday ? Math.log(everyday[1]) : COST.rare) + (mixesScripts ? COST.letter : 0);
  }, 0);
}

/** The likeliest encoding of text that is not UTF-8. */
export async function guessCodePage(sample: Buffer): Promise<string> {
  const iconv = await loadIconv();
  // Numbers and English words would drown the few words that tell.
  const words = new Set(
    sample
      .toString('latin1')
      .match(/[@-~\x80-\xff]{1,200}/g)
      ?.filter((word) => /[\x80-\xff]/.test(word)),
  );
  const bytes = Buffer.from([...words].slice(0, MOST_WORDS).join(' '), 'latin1');
  const telling = bytes.filter((byte) => byte > 0x7f).length;
  const opinions = telling < ENOUGH_BYTES ? [] : (await import('chardet')).analyse(bytes);
  const costs = CODE_PAGES.map((page) => {
    const opinion = opinions.find(({ name }) => name === page.name || page.aliases?.includes(name));
    return page.cost + costOf(page, bytes, iconv) - (telling * (opinion?.confidence ?? 0)) / 100;
  });
  return CODE_PAGES[costs.indexOf(Math.min(...costs))].name;
}
