import { call, callJson, type NameList, type Picture, signedIdOf, withQuery } from "./api.js";
import { usualWindowOf } from "./display-controls.js";
import { byId, make, reporting, showDialog } from "./dom.js";
import { nameOf } from "./words.js";

function downloadButton(picture: Picture, label: string, path: string): HTMLButtonElement {
  const download = async (): Promise<void> =>
    make("a", { href: `v1/images/${await signedIdOf(picture)}/${path}`, download: "" }).click();
  return make(
    "button",
    { type: "button", ariaLabel: `${label} ${nameOf(picture)}`, onclick: reporting(download) },
    label,
  );
}

/** The original, or else an ordinary file that keeps the samples. */
export function quickDownloadButton(picture: Picture): HTMLButtonElement {
  return downloadButton(picture, "Download", picture.original ? "original" : "levels/0?metadata=keep");
}

/** The original first, then what any program opens, and last the stored file. Only a TIFF takes all pages of a book. */
export function downloadButtons(picture: Picture, page: number | undefined): HTMLElement[] {
  const asShown = { page, metadata: "keep", window: picture.mode === "gray16" ? "" : usualWindowOf(picture.mode) };
  const formats = [
    downloadButton(
      picture,
      "JPEG",
      withQuery("levels/0", { format: "jpeg", ...asShown, window: usualWindowOf(picture.mode) }),
    ),
    downloadButton(picture, "PNG", withQuery("levels/0", { format: "png", ...asShown })),
    downloadButton(
      picture,
      "TIFF",
      withQuery("levels/0", { format: "tiff", metadata: "keep", page: page === undefined ? undefined : "all" }),
    ),
    downloadButton(picture, picture.codec.toUpperCase(), "data"),
  ];
  const group = make(
    "span",
    { className: "controls formats", role: "group", ariaLabel: "Download as" },
    make("span", { className: "fine" }, picture.original ? "or as" : "Download as"),
    ...formats,
  );
  if (!picture.original) return [group];
  return [Object.assign(downloadButton(picture, "Download the original", "original"), { className: "primary" }), group];
}

const MAX_NAMES_SHOWN = 5;

async function namesOf(id: string, after?: string): Promise<string[]> {
  const { names, next } = await callJson<NameList>(withQuery("v1/names", { id, after }));
  return [...names.map(({ name }) => name), ...(next === null ? [] : await namesOf(id, next))];
}

function namesInWords(names: readonly string[]): string {
  const rest = names.length - MAX_NAMES_SHOWN;
  return `${names.slice(0, MAX_NAMES_SHOWN).join(", ")}${rest > 0 ? ` and ${rest} more` : ""}`;
}

/** Equal files share one picture, so one that was found by a name loses only that name while it has others. */
export function deleteButton(picture: Picture, onDeleted: () => void): HTMLButtonElement {
  const { id, path } = picture;
  const remove = async (): Promise<void> => {
    const others = (await namesOf(id)).filter((name) => name !== path);
    const withNames =
      others.length > 0 ? ` It has the name${others.length > 1 ? "s" : ""} ${namesInWords(others)}.` : "";
    byId("delete-name").textContent =
      path !== undefined && others.length > 0
        ? `${path} will be removed. The same picture stays as ${namesInWords(others)}.`
        : `${nameOf(picture)} will be gone for good.${withNames}`;
    if (!(await showDialog("delete-dialog"))) return;
    const names = path === undefined ? others : [path];
    for (const name of names) await call(`v1/names/${encodeURIComponent(name)}?prune=true`, { method: "DELETE" });
    if (names.length === 0) await call(`v1/images/${id}`, { method: "DELETE" });
    onDeleted();
  };
  return make(
    "button",
    { type: "button", className: "danger", ariaLabel: `Delete ${nameOf(picture)}`, onclick: reporting(remove) },
    "Delete",
  );
}
