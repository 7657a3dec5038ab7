// What a text says about its own encoding.

export interface WideEncoding {
  unitBytes: 2 | 4;
  isLittleEndian: boolean;
}

/** Declarations stand at the start. */
const DECLARING_CHARACTERS = 4096;
const XML_DECLARATION = /^(\ufeff?\s*<\?xml\s[^<>]*?encoding\s*=\s*["'])([\w.:-]+)/;
const HTML_DECLARATION = /(<meta\s[^<>]*?charset\s*=\s*["']?)([\w.:-]+)/i;

/** UTF-16 or UTF-32, known by a byte-order mark or by a first character that is ASCII. */
export function wideEncodingOf([first, second, third, fourth]: Uint8Array): WideEncoding | undefined {
  if (first === 0 && second === 0) return third || fourth ? { unitBytes: 4, isLittleEndian: false } : undefined;
  if ((first === 0 && second !== undefined) || (first === 0xfe && second === 0xff))
    return { unitBytes: 2, isLittleEndian: false };
  if (second !== 0 && !(first === 0xff && second === 0xfe)) return undefined;
  return { unitBytes: third === 0 && fourth === 0 ? 4 : 2, isLittleEndian: true };
}

function isMarkup(text: string): boolean {
  return text.slice(0, DECLARING_CHARACTERS).trimStart().startsWith("<");
}

/** The encoding that XML or HTML names. */
export function declaredEncodingOf(text: string): string | undefined {
  const start = text.slice(0, DECLARING_CHARACTERS);
  return isMarkup(start) ? (XML_DECLARATION.exec(start) ?? HTML_DECLARATION.exec(start))?.[2] : undefined;
}

/** For XML or HTML that will be written as UTF-8, whatever it was before. */
export function declaringUtf8(text: string): string {
  if (!isMarkup(text)) return text;
  const declare = (whole: string, lead: string, name: string): string =>
    /^utf-?8$/i.test(name) ? whole : `${lead}UTF-8`;
  const start = text
    .slice(0, DECLARING_CHARACTERS)
    .replace(XML_DECLARATION, declare)
    .replace(HTML_DECLARATION, declare);
  return start + text.slice(DECLARING_CHARACTERS);
}
