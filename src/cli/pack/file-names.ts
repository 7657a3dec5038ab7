// File names are bytes, and need not be UTF-8. In one that is not, each byte from 128 on becomes a lone surrogate, which JSON can hold.

import { isUtf8 } from "node:buffer";
import { sep } from "node:path";

const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function nameFromBytes(bytes: Buffer): string {
  return isUtf8(bytes)
    ? bytes.toString()
    : String.fromCharCode(...Array.from(bytes, (byte) => (byte < 128 ? byte : 0xdc00 + byte)));
}

export function bytesOfName(name: string): Buffer {
  return Buffer.concat(
    name
      .split(ESCAPED_BYTE)
      .map((part, index) => (index % 2 === 1 ? Buffer.of(part.charCodeAt(0) & 255) : Buffer.from(part))),
  );
}

/** `relative` has slashes between its parts, and is empty for the folder itself. */
export function pathIn(folder: string, relative: string): Buffer {
  return bytesOfName(relative === "" ? folder : `${folder}${sep}${relative}`);
}

export function childOf(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

export function parentOfPath(relative: string): string {
  return relative.slice(0, Math.max(0, relative.lastIndexOf("/")));
}

/** Whether a relative path leads into its folder, on any system's reading of it that applies here. */
export function staysInside(relative: string): boolean {
  const forbidden = process.platform === "win32" ? /[\0\\:]|^[. ]*$/ : /\0|^\.{0,2}$/;
  return relative.split("/").every((part) => !forbidden.test(part));
}

/** Equal for names that some file system takes for the same. */
export function foldedName(name: string): string {
  return name.normalize("NFC").toLowerCase();
}
