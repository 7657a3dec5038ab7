// The server's words are for programs and commands. Here, its advice makes way for what can be done on the page.

/** A sentence that names an option, a flag, a route or a call. */
const ADVICE =
  /^(Use|Option|Choose|Give|Set|Pick|Send|Call|Encode it|Codec|Formats?|A higher level|Larger ones|Without a lossy|To compress)\b|\w=\S|\bcurl\b|\/v1\/|\s--\w|\boption \w/;
const PAGE_ADVICE: Record<string, string> = {
  too_large: "Whoever runs this server can raise its limits.",
  busy: "Try again in a moment.",
};

export function withoutAdvice(words: string): string {
  const sentences = words.replace(/ \(WAVEPOOL_\w+\)/g, "").split(/(?<=\.) (?=[A-Z])/);
  return sentences.filter((sentence, index) => index === 0 || !ADVICE.test(sentence)).join(" ");
}

export class Problem extends Error {
  constructor(
    readonly code: string,
    /** As the server gave them. */
    readonly detail: string,
  ) {
    super([withoutAdvice(detail), PAGE_ADVICE[code] ?? []].flat().join(" "));
  }
}
