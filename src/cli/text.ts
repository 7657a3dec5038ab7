// The text command.

import { WavepoolError } from "../core/errors.js";
import { range } from "../core/lists.js";
import { mapLimited } from "../core/work/concurrency.js";
import { plainTextOf } from "../pictures/plain-text.js";
import { forEachInput, openCompressed, withContent } from "./inputs.js";

/** Without `page`, a form feed parts the pages, as it does in the text of a PDF. */
export async function textCommand(path: string, page: number | undefined, isRaw: boolean): Promise<void> {
  await forEachInput([{ path, relative: path, isFromFolder: false }], (input) =>
    withContent(input, async (content) => {
      const first = await openCompressed(content, Number.POSITIVE_INFINITY, { page });
      const texts = await mapLimited(page === undefined ? range(0, first.pageCount) : [page], 1, async (number) => {
        const { text } = await (await first.openPage(number)).readFields();
        return text === undefined || isRaw ? text : plainTextOf(text);
      });
      if (texts.every((text) => text === undefined))
        throw new WavepoolError(
          "not_found",
          page === undefined ? "No page has any text." : `Page ${page} has no text.`,
        );
      for (const [index, text = ""] of texts.entries())
        process.stdout.write(
          `${index > 0 ? "\f" : ""}${process.stdout.isTTY ? text.replace(/[^\P{Cc}\t\r\n]/gu, "\ufffd") : text}`,
        );
    }),
  );
}
