import { analyse } from 'chardet';
import iconv from 'iconv-lite';

/** In order of preference. Windows-1252 also reads Latin-1. */
const LATIN = [
  'windows-1252',
  'windows-1250',
  'windows-1254',
  'windows-1257',
  'iso-8859-2',
  'macintosh',
  'cp850',
];
const OTHER = [
  'windows-1251',
  'windows-1253',
  'windows-1255',
  'windows-1256',
  'koi8-r',
  'cp866',
  'windows-874',
];

/** The accented letters of each language that the Latin code pages serve. */
const ALPHABETS = [
  'äöüßé',
  'àâçéèêëîïôùûüœ',
  'áéíóúñüªº',
  'áàâãçéêíóôõúªº',
  'àèéìòù',
  'åäöé',
  'åæøé',
  'ąćęłńóśźż',
  'áčďéěíňóřšťúůýž',
  'áäčďéíľĺňóôŕšťúýž',
  'áéíóöőúüű',
  'čćđšž',
  'ăâîşţ',
  'çğıöşüâ\u0307',
  'ąčęėįšųūž',
  'āčēģīķļņšūž',
  'äöõüšž',
];

/** The letters that make up over half of any text in Russian, Greek, Hebrew, Arabic or Thai. */
const COMMONEST = /[оеаинтсрвлαοιετσνηρςάίέόיוהלאמרתבשاليمونرتبةานรอกเงม]|[\u0e31\u0e35\u0e48\u0e49]/u;
const FOREIGN = String.raw`\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}`;
const EAST_ASIAN = String.raw`\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}`;
const ACCENTED = String.raw`[\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f]`;
const SYMBOL = String.raw`[^\p{ASCII}\p{L}\p{M}\s’‘“”„«»–—…°®™´·\u3000-\u303f\uff00-\uff65،؛؟]`;

/** What text seldom has when it is read in the right code page. */
const ODDITIES = [
  String.raw`[\ufffd\u0080-\u009f\p{Co}\p{Cn}\u2500-\u259f\uff66-\uff9f]`,
  String.raw`[A-Za-z][${FOREIGN}]|[${FOREIGN}](?=[A-Za-z])|[a-z][${EAST_ASIAN}]|[${EAST_ASIAN}](?=[a-z])`,
  String.raw`${SYMBOL}(?=\p{L})(?<![¿¡])|(?<=\p{L})${SYMBOL}(?<![²³€£])`,
  String.raw`(?<=\p{Ll})[^\P{Lu}A-Z]|(?<=\p{Lu})[^\P{Lu}A-Z](?=\p{Ll})`,
  String.raw`(?<=${ACCENTED}{3})${ACCENTED}|(?<![A-Za-z]|${ACCENTED})${ACCENTED}{2,}(?![A-Za-z]|${ACCENTED})|[ˆˇƒ]|(?<=\p{L})[„…–—«“](?=\p{L})`,
  String.raw`\p{sc=Hangul}\p{sc=Han}|\p{sc=Han}\p{sc=Hangul}|[ךםןףץς](?=\p{L})|[\u3400-\u4dbf\u3100-\u318f]`,
].map((pattern) => new RegExp(pattern, 'gu'));

/** Turkish read as Windows-1252 shows Icelandic's ð, þ and ý, but none of its other letters. */
const alphabetsFor = (text: string): string[] =>
  /[áíóúæ]/i.test(text) ? [...ALPHABETS, 'áðéíóúýþæö'] : ALPHABETS;

/** Each of these sets lists its everyday characters first; these are their first bytes, with kana and punctuation. */
const EVERYDAY: Record<string, (lead: number, trail: number) => boolean> = {
  'euc-kr': (lead, trail) => trail > 0xa0 && (lead === 0xa1 || (lead >= 0xb0 && lead <= 0xc8)),
  gb18030: (lead, trail) =>
    trail > 0xa0 && (lead === 0xa1 || lead === 0xa3 || (lead >= 0xb0 && lead <= 0xd7)),
  shift_jis: (lead) => lead <= 0x83 || (lead >= 0x88 && lead <= 0x98),
  big5: (lead) => lead >= 0xa1 && lead <= 0xc6,
  'euc-jp': (lead) => (lead >= 0xa1 && lead <= 0xa5) || (lead >= 0xb0 && lead <= 0xcf),
};

function oddness(text: string, encoding: string): number {
  const beyondAscii = [...text.toLowerCase().replace(/\p{ASCII}/gu, '')];
  const letters = beyondAscii.filter((character) => /[\p{L}\p{M}]/u.test(character) && character !== 'µ');
  let odd = ODDITIES.reduce((count, pattern) => count + (text.match(pattern)?.length ?? 0), 0);
  // Lists of names mix languages, so a letter outside the best-fitting one is only slightly odd.
  if (LATIN.includes(encoding))
    odd +=
      0.1 *
      Math.min(...alphabetsFor(text).map((own) => letters.filter((letter) => !own.includes(letter)).length));
  if (OTHER.includes(encoding))
    odd += Math.max(0, 0.5 * letters.length - letters.filter((letter) => COMMONEST.test(letter)).length);
  if (encoding in EVERYDAY) {
    const rare = beyondAscii
      .map((character) => iconv.encode(character, encoding))
      .filter(([lead, trail]) => !EVERYDAY[encoding](lead, trail));
    odd += Math.max(0, rare.length - 0.1 * beyondAscii.length);
  }
  return odd / Math.max(1, beyondAscii.length);
}

export interface Guess {
  encoding: string;
  text: string;
}

/**
 * The code pages in which a sample reads most like real text: one if it stands out, else the rivals. A statistical
 * detector alone needs paragraphs, and a table may have three accented letters in all.
 */
export function guessCodePage(sample: Buffer): Guess[] {
  const readings = [...LATIN, ...OTHER, ...Object.keys(EVERYDAY)].map((encoding) => {
    const text = iconv.decode(sample, encoding);
    return {
      encoding,
      text,
      odd: oddness(text, encoding) + (LATIN.indexOf(encoding) > 0 ? 0.001 * LATIN.indexOf(encoding) : 0),
    };
  });
  readings.sort((a, b) => a.odd - b.odd);
  const [best] = readings;
  // A code page other than the commonest must earn its place by more than the mix of languages can explain.
  const western = readings.find(({ encoding }) => encoding === LATIN[0]) as typeof best;
  const contenders = readings.filter(({ odd }) => odd <= best.odd + 0.06);
  const detected = analyse(sample).map(({ name, confidence }) => ({
    confidence,
    text: iconv.encodingExists(name) ? iconv.decode(sample, name) : '',
  }));
  const confidenceIn = ({ text }: Guess): number =>
    detected.find((found) => found.text === text)?.confidence ?? 0;
  if (contenders.includes(western)) {
    return [
      LATIN.includes(best.encoding) &&
      western.odd > best.odd + 0.012 &&
      (confidenceIn(best) >= confidenceIn(western) || western.odd > best.odd + 0.04)
        ? best
        : western,
    ];
  }
  if (LATIN.includes(best.encoding)) return [best];
  const distinct = contenders.filter(
    ({ text }, index) => contenders.findIndex((other) => other.text === text) === index,
  );
  distinct.sort((a, b) => confidenceIn(b) - confidenceIn(a));
  return distinct.length === 1 ||
    confidenceIn(distinct[0]) > confidenceIn(distinct[1]) + (distinct[0].encoding in EVERYDAY ? 20 : 10)
    ? [distinct[0]]
    : distinct;
}
