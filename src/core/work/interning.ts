// Node 20 can compile `text === "literal"` to false for an equal text that came from a message or a parser. It takes
// a closure that holds the text, and a young collection while that closure is being optimised. The engine's own copy
// of a text, which property names use, is safe.

export function interned<Text extends string>(text: Text): Text {
  return Object.keys({ [text]: true })[0] as Text;
}

/** Replaces each text in plain data by the engine's own copy of it. */
export function internTexts(data: object): void {
  if (ArrayBuffer.isView(data) || (Array.isArray(data) && typeof data[0] === "number")) return;
  for (const key of Object.keys(data)) {
    const value: unknown = data[key as keyof object];
    if (typeof value === "string") Reflect.set(data, key, interned(value));
    else if (typeof value === "object" && value !== null) internTexts(value);
  }
}
