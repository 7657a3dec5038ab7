import { formatBytes } from "../core/bytes/format-bytes.js";
import { messageOf } from "../core/errors.js";
import { upload } from "./api.js";
import { byId, make, reporting } from "./dom.js";
import { addTile } from "./gallery.js";

/** Filled in by the build. */
declare const BOOK_CODEC_NAME: string;

/** A finished upload with nothing to say leaves the list after this long. */
const LINGER_MS = 6000;

/** One at a time, which keeps a large drop inside the server's limits. */
let queue: Promise<void> = Promise.resolve();

/** Where the codec that was used could not keep all of a file, one that can is offered. */
function offerBookCodec(row: HTMLElement, file: File, label: string): void {
  const onclick = (): void => {
    row.remove();
    enqueue(file, BOOK_CODEC_NAME);
  };
  row.append(
    make("button", { type: "button", className: "offer", onclick }, `${label} as ${BOOK_CODEC_NAME.toUpperCase()}`),
  );
}

function enqueue(file: File, codec: string = byId<HTMLSelectElement>("upload-codec").value): void {
  const status = make("span", { className: "status muted" }, "Waiting");
  const progress = make("progress", { value: 0, ariaLabel: `Upload of ${file.name}` });
  const row = make("li", { className: "card" }, make("span", {}, file.name), status, progress);
  byId("uploads").prepend(row);
  const onProgress = (fraction: number): void => {
    progress.value = fraction;
    status.textContent = fraction < 1 ? "Uploading" : "Compressing";
  };
  queue = queue.then(async () => {
    try {
      const picture = await upload(
        `v1/images?${new URLSearchParams({ name: file.name, ...(codec && { codec }) })}`,
        file,
        onProgress,
      );
      status.textContent = [
        `Stored: ${formatBytes(file.size)} → ${formatBytes(picture.bytes)}.`,
        ...(picture.notes ?? []),
      ].join(" ");
      addTile(picture, "prepend");
      if (picture.codec !== BOOK_CODEC_NAME && picture.losses?.some(({ code }) => code === "pages"))
        offerBookCodec(row, file, "Keep every page");
      if (!picture.notes?.length) setTimeout(() => row.remove(), LINGER_MS);
    } catch (error) {
      status.className = "status danger";
      status.textContent = messageOf(error);
      if (codec !== BOOK_CODEC_NAME && messageOf(error).toLowerCase().includes(BOOK_CODEC_NAME))
        offerBookCodec(row, file, "Store it");
    }
    progress.remove();
  });
}

function enqueueAll(files: FileList | null | undefined): void {
  for (const file of files ?? []) enqueue(file);
  if (files?.length) location.hash = "#/";
}

export function acceptUploads(): void {
  const input = byId<HTMLInputElement>("files");
  byId("choose").onclick = (): void => input.click();
  input.onchange = (): void => {
    enqueueAll(input.files);
    input.value = "";
  };
  byId("try-sample").onclick = reporting(async () =>
    enqueue(new File([await (await fetch("assets/page/sample.png")).blob()], "sample.png")),
  );
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") enqueueAll(event.dataTransfer?.files);
    });
  }
  document.addEventListener("paste", ({ clipboardData }) => enqueueAll(clipboardData?.files));
}
