import contentDisposition from "content-disposition";

const LONGEST_NAME = 200;
/** Control characters, and the marks that would make a name read backward. */
const UNSAFE = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu;

/** A user's file name without its folders. It is only ever shown, never used as a path. */
export function cleanName(name: string | undefined): string | undefined {
  const base = name?.split(/[/\\]/).at(-1)?.replace(UNSAFE, "").trim();
  return base ? [...base].slice(0, LONGEST_NAME).join("") : undefined;
}

/** The name with another extension, in a form that every script survives. */
export function dispositionOf(name: string | undefined, extension: string, type: "inline" | "attachment"): string {
  const fileName = `${cleanName(name)?.replace(/(?<=.)\.[^.]{1,8}$/, "") ?? "picture"}.${extension}`;
  return contentDisposition(fileName, { type, fallback: fileName.replace(/[^\x20-\x7e]/gu, "_") });
}
