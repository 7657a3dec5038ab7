import { call, callJson, type NameList, type Picture, signedIdOf, withQuery } from "./api.js";
import { byId, make, reporting, showDialog } from "./dom.js";
import { nameOf } from "./words.js";

export function downloadButton(picture: Picture, label: string, path: string): HTMLButtonElement {
  const download = async (): Promise<void> =>
    make("a", { href: `v1/images/${await signedIdOf(picture)}/${path}`, download: "" }).click();
  return make(
    "button",
    { type: "button", ariaLabel: `${label} ${nameOf(picture)}`, onclick: reporting(download) },
    label,
  );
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
