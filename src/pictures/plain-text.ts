// The words of a page, without their markup. Lines stay lines, and a blank line parts the blocks.

import { Parser } from "htmlparser2";
import { textKindOf } from "../core/image/page-fields.js";

/** What may stand between two pieces of text, the weakest first. */
const BREAKS = ["", " ", "\n", "\n\n"] as const;
const [SPACE, LINE, BLOCK] = [1, 2, 3];
const ALTO_BREAKS: Record<string, number> = { TextLine: LINE, TextBlock: BLOCK };

class Words {
  private readonly parts: string[] = [];
  private waiting = 0;

  get text(): string {
    return this.parts.length > 0 ? `${this.parts.join("")}\n` : "";
  }

  part(strength: number): void {
    this.waiting = Math.max(this.waiting, strength);
  }

  add(text: string): void {
    if (text === "") return;
    this.parts.push(this.parts.length > 0 ? (BREAKS[this.waiting] ?? "") : "", text);
    this.waiting = 0;
  }
}

function readAlto(xml: string, words: Words): void {
  let isJoined = false;
  const onopentag = (name: string, attributes: Record<string, string>): void => {
    const { CONTENT: content = "", SUBS_TYPE: part, SUBS_CONTENT: wholeWord } = attributes;
    const tag = name.slice(name.indexOf(":") + 1);
    words.part(tag === "String" ? SPACE : Object.hasOwn(ALTO_BREAKS, tag) ? (ALTO_BREAKS[tag] ?? 0) : 0);
    // Some programs give a hyphen as its number.
    if (tag === "HYP" && !isJoined) words.add(/^\d*$/.test(content) ? "-" : content);
    if (tag !== "String") return;
    // A word that a line's end has split stands whole in its first line, so that a search finds it.
    const isGivenAlready = isJoined && part === "HypPart2";
    isJoined = part === "HypPart1" && Boolean(wholeWord);
    if (!isGivenAlready) words.add((isJoined && wholeWord) || content);
  };
  new Parser({ onopentag }, { xmlMode: true }).end(xml);
}

function hocrBreakOf(tag: string, classes: string): number {
  if (/\bocrx?_(line|header|caption|textfloat)\b/.test(classes) || tag === "br") return LINE;
  if (/\bocrx?_(page|carea|par|block)\b/.test(classes) || tag === "p") return BLOCK;
  return /\bocrx?_word\b/.test(classes) ? SPACE : 0;
}

function readHocr(html: string, words: Words): void {
  const open = [{ strength: 0, isHidden: false, isInWord: false }];
  new Parser(
    {
      onopentag(tag, { class: classes = "" }): void {
        const [outer, strength] = [open.at(-1), hocrBreakOf(tag, classes)];
        const isHidden = outer?.isHidden || ["title", "script", "style"].includes(tag);
        open.push({ strength, isHidden, isInWord: outer?.isInWord || strength === SPACE });
        words.part(strength);
      },
      onclosetag: () => words.part(open.pop()?.strength ?? 0),
      ontext(text): void {
        const { isHidden, isInWord } = open.at(-1) ?? {};
        // Inside a word, white space only lays out the elements of its letters.
        if (isHidden || (isInWord && text.trim() === "")) return;
        for (const [index, piece] of text.split(/[ \t\r\n]+/).entries()) {
          if (index > 0) words.part(SPACE);
          words.add(piece);
        }
      },
    },
    { recognizeSelfClosing: true },
  ).end(html);
}

export function plainTextOf(text: string): string {
  const [kind, words] = [textKindOf(text), new Words()];
  if (kind === "plain") return text;
  (kind === "alto" ? readAlto : readHocr)(text.replace(/^\ufeff/, ""), words);
  return words.text;
}
