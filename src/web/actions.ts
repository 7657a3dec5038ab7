import { call, type Picture, signedIdOf } from "./api.js";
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

export function deleteButton(picture: Picture, onDeleted: () => void): HTMLButtonElement {
  const remove = async (): Promise<void> => {
    byId("delete-name").textContent = `${nameOf(picture)} will be gone for good.`;
    if (!(await showDialog("delete-dialog"))) return;
    await call(`v1/images/${picture.id}`, { method: "DELETE" });
    onDeleted();
  };
  return make(
    "button",
    { type: "button", className: "danger", ariaLabel: `Delete ${nameOf(picture)}`, onclick: reporting(remove) },
    "Delete",
  );
}
