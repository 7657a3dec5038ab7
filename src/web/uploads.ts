import { formatBytes } from "../core/bytes/format-bytes.js";
import { messageOf } from "../core/errors.js";
import type { NameList, Picture } from "./api.js";
import { call, callJson, upload, withQuery } from "./api.js";
import { isCompressedName, WITH_ORIGINAL } from "./codec-choices.js";
import { byId, make, reporting, showError } from "./dom.js";
import type { NamedFile } from "./dropped-files.js";
import { chosenFiles, droppedFiles } from "./dropped-files.js";
import { addTile } from "./gallery.js";
import { Problem, withoutAdvice } from "./problems.js";
import { savingInWords } from "./words.js";

/** A finished upload with nothing to say leaves the list after this long. */
const LINGER_MS = 6000;
/** One at a time, which keeps a large drop inside the server's limits. */
let queue: Promise<void> = Promise.resolve();
/** Of the files since the queue was last empty. */
let batch = { waiting: 0, stored: 0, failed: 0, before: 0, after: 0 };

function showBatch(): void {
  const { waiting, stored, failed, before, after } = batch;
  byId("upload-total").textContent = [
    `${stored} of ${stored + failed + waiting} stored${stored > 0 ? `: ${formatBytes(before)} → ${formatBytes(after)}, ${savingInWords(before, after)}` : ""}.`,
    ...(failed > 0 ? [`${failed} could not be stored.`] : []),
  ].join(" ");
}

/** Gives the picture the file's name, or that with a number if another picture has it. */
async function giveName({ id }: Picture, wanted: string): Promise<void> {
  for (let number = 1; ; number++) {
    const name = number === 1 ? wanted : wanted.replace(/(\.[^./]*)?$/, ` (${number})$1`);
    const [first] = (await callJson<NameList>(withQuery("v1/names", { prefix: name, limit: 1 }))).names;
    if (first?.name === name && first.id !== id) continue;
    await call(`v1/names/${encodeURIComponent(name)}`, { method: "PUT", body: JSON.stringify({ id }) });
    return;
  }
}

/** Where the chosen way could not keep all of a file, the one that can is offered. */
function offerExact(row: HTMLElement, named: NamedFile, label: string): void {
  const onclick = (): void => {
    row.remove();
    byId("choose").focus({ preventScroll: true });
    enqueue(named, WITH_ORIGINAL);
  };
  row.append(make("button", { type: "button", className: "offer", onclick }, `${label} as WVP`));
}

function queryFor({ name }: File, way: string): Record<string, string> {
  if (way !== WITH_ORIGINAL) return { name, codec: way, exact: "false" };
  return isCompressedName(name) ? { name } : { name, exact: "true" };
}

function enqueue(named: NamedFile, way: string = byId<HTMLSelectElement>("upload-codec").value): void {
  const [{ file, path }, status] = [named, make("span", { className: "status muted" }, "Waiting")];
  const progress = make("progress", { value: 0, ariaLabel: `Upload of ${path}` });
  const row = make("li", { className: "card" }, make("span", {}, path), status, progress);
  byId("uploads").append(row);
  if (batch.waiting === 0) batch = { waiting: 0, stored: 0, failed: 0, before: 0, after: 0 };
  batch.waiting++;
  showBatch();
  const onProgress = (fraction: number): void => {
    progress.value = fraction;
    status.textContent = fraction < 1 ? "Uploading" : "Compressing";
  };
  const store = async (): Promise<void> => {
    const picture = await upload(withQuery("v1/images", queryFor(file, way)), file, onProgress);
    const notes = (picture.notes ?? []).map(withoutAdvice);
    await giveName(picture, path).catch((error: unknown) => notes.push(`Search will not find it. ${messageOf(error)}`));
    status.textContent = [
      `Stored: ${formatBytes(file.size)} → ${formatBytes(picture.bytes)}, ${savingInWords(file.size, picture.bytes)}.`,
      ...notes,
    ].join(" ");
    Object.assign(batch, {
      stored: batch.stored + 1,
      before: batch.before + file.size,
      after: batch.after + picture.bytes,
    });
    addTile(picture, "prepend");
    if (way !== WITH_ORIGINAL && picture.losses?.length) offerExact(row, named, "Keep all of it");
    if (notes.length === 0) setTimeout(() => row.remove(), LINGER_MS);
  };
  const fail = (error: unknown): void => {
    batch.failed++;
    status.className = "status danger";
    status.textContent = messageOf(error);
    if (way !== WITH_ORIGINAL && error instanceof Problem && /wvp/i.test(error.detail))
      offerExact(row, named, "Store it");
  };
  queue = queue
    .then(store)
    .catch(fail)
    .then(() => {
      progress.remove();
      batch.waiting--;
      showBatch();
    });
}

function enqueueAll(files: readonly NamedFile[]): void {
  for (const file of files) enqueue(file);
  if (files.length > 0) location.hash = "#/";
}

export function acceptUploads(): void {
  for (const [button, id] of [
    ["choose", "files"],
    ["choose-folder", "folder"],
  ] as const) {
    const input = byId<HTMLInputElement>(id);
    byId(button).onclick = (): void => input.click();
    input.onchange = (): void => {
      enqueueAll(chosenFiles(input.files));
      input.value = "";
    };
  }
  byId("try-sample").onclick = reporting(async () =>
    enqueue({
      file: new File([await (await fetch("assets/page/sample.jpg")).blob()], "sample.jpg"),
      path: "sample.jpg",
    }),
  );
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") droppedFiles(event.dataTransfer).then(enqueueAll, showError);
    });
  }
  document.addEventListener("paste", ({ clipboardData }) => enqueueAll(chosenFiles(clipboardData?.files)));
}
