// The whole picture at the Quality view's setting. It goes back to the server, which codes all of it.

import { formatBytes } from "../core/bytes/format-bytes.js";
import type { CodecName } from "../core/codec/description.js";
import { call, withQuery } from "./api.js";
import { byId, make, reporting } from "./dom.js";
import type { ViewContext } from "./view.js";
import { bytesOfPage } from "./view.js";
import { curl, nameOf } from "./words.js";

/** A larger picture is only coded when its download is asked for. */
const MAX_PIXELS_CODED_FOR_SIZE = 2 ** 25;
const SLIDING_PAUSE_MS = 400;

export interface Setting extends Record<string, string | number | undefined> {
  codec: CodecName;
  quality?: number;
}

/** Measurements are tried as they are shown, and lossy coding of their own samples would be something else. */
export function isTakenAsShown({ picture: { mode }, display }: ViewContext): boolean {
  return ["generic", "gray32", "indexed", "bitmap"].includes(mode) || display.window !== "" || display.channels !== "";
}

export class WholeFile {
  private readonly storedPath: string;
  private stored: Blob | undefined;
  private coded: { path: string; file: Blob } | undefined;

  constructor(private readonly context: ViewContext) {
    const { picture, page, display } = context;
    const size = Math.max(picture.width, picture.height);
    this.storedPath = isTakenAsShown(context)
      ? withQuery(`v1/images/${picture.id}/thumbnail`, { size, format: "png", page, ...display })
      : withQuery(`v1/images/${picture.id}/data`, { page });
  }

  offer(setting: Setting): void {
    const { picture, signal, showCommand } = this.context;
    showCommand(
      `${curl(this.storedPath, "-s")} | ${curl(withQuery("v1/encode", setting), `--data-binary @- -o picture.${setting.codec}`)}`,
    );
    byId("quality-download").onclick = reporting(async () => {
      const href = URL.createObjectURL(await this.encode(setting, signal));
      make("a", { href, download: `${nameOf(picture).replace(/(?<=.)\.[^.]{1,8}$/, "")}.${setting.codec}` }).click();
      signal.addEventListener("abort", () => URL.revokeObjectURL(href));
    });
  }

  /** First as the tried part suggests, and then as the server has found it. */
  async showSize(setting: Setting, bitsPerPixel: number, signal: AbortSignal): Promise<void> {
    const { picture } = this.context;
    const show = (size: string): void =>
      byId("quality-size").replaceChildren(`Whole file: ${size}, against ${formatBytes(bytesOfPage(picture))} now`);
    show(`about ${formatBytes(Math.ceil((bitsPerPixel * picture.width * picture.height) / 8))}`);
    await new Promise((resolve) => setTimeout(resolve, SLIDING_PAUSE_MS));
    if (picture.width * picture.height <= MAX_PIXELS_CODED_FOR_SIZE && !signal.aborted)
      show(formatBytes((await this.encode(setting, signal)).size));
  }

  private async encode(setting: Setting, signal: AbortSignal): Promise<Blob> {
    const path = withQuery("v1/encode", setting);
    this.stored ??= await (await call(this.storedPath, { signal })).blob();
    if (this.coded?.path !== path)
      this.coded = { path, file: await (await call(path, { method: "POST", body: this.stored, signal })).blob() };
    return this.coded.file;
  }
}
