// The screen for one picture: its heading, its pyramid and the tabs of its views.

import { deleteButton, downloadButtons } from "./actions.js";
import { callJson, type Picture, withQuery } from "./api.js";
import { showDetails } from "./details.js";
import { currentDisplay, showDisplayControls } from "./display-controls.js";
import { byId, hideError, make, reporting, showError } from "./dom.js";
import { pathOfOpened, removeTile } from "./gallery.js";
import { levelView } from "./level-view.js";
import { showNeighbours } from "./neighbours.js";
import { pagesOf, showPageStrip } from "./page-strip.js";
import { qualityView } from "./quality-view.js";
import { streamView } from "./stream-view.js";
import { bytesOfLevel, bytesOfPage, type View } from "./view.js";
import { bytesInWords, nameOf, shareInWords, sizeInWords } from "./words.js";
import { zoomView } from "./zoom-view.js";

const VIEWS: Record<string, View> = { level: levelView, zoom: zoomView, quality: qualityView, stream: streamView };
const VIEW_NAMES = Object.keys(VIEWS);
const SMALLEST_LISTED_SIDE = 24;
const COPIED_MS = 1500;

function markLevel(level: number | undefined): void {
  for (const [index, button] of byId("pyramid").querySelectorAll("button").entries())
    button.ariaCurrent = String(index === level);
}

function showPyramid(picture: Picture, onPick: (level: number) => void): void {
  const listed = picture.levels.filter(
    ({ level, width, height }) => level === 0 || Math.max(width, height) >= SMALLEST_LISTED_SIDE,
  );
  const rows = listed.map((level) => {
    const [bytes, whole] = [bytesOfLevel(picture, level), bytesOfPage(picture)];
    const parts = [
      make("strong", {}, String(level.level)),
      make("span", {}, sizeInWords(level)),
      make("span", { className: "muted" }, shareInWords(bytes, whole)),
      make("progress", { value: Math.max(0.01, bytes / whole), ariaHidden: "true" }),
    ];
    return make("li", {}, make("button", { type: "button", onclick: () => onPick(level.level) }, ...parts));
  });
  byId("pyramid").replaceChildren(...rows);
}

function showHeading(picture: Picture, page: number | undefined): void {
  const { codec, mode, lossless, quality, details, id } = picture;
  document.title = `${nameOf(picture)} · wavepool`;
  byId("name").textContent = nameOf(picture);
  const samples = mode === "generic" ? `${picture.channels} × ${picture.sampleType}` : mode;
  const kind = `${codec.toUpperCase()}, ${lossless ? "lossless" : details.maxError ? `within ${details.maxError} of its source` : `quality ${quality}`}`;
  byId("facts").textContent = [sizeInWords(picture), samples, kind, bytesInWords(picture)].join(" · ");
  const named = { ...picture, path: pathOfOpened(id) };
  const onDeleted = (): void => {
    removeTile(named);
    location.hash = "#/";
  };
  byId("actions").replaceChildren(...downloadButtons(picture, page), deleteButton(named, onDeleted));
}

async function copyCommand(): Promise<void> {
  getSelection()?.selectAllChildren(byId("curl"));
  // Only secure pages have a clipboard; elsewhere the selection is left to copy by hand.
  if (!navigator.clipboard) return;
  await navigator.clipboard.writeText(byId("curl").textContent ?? "");
  byId("copy").textContent = "Copied";
  setTimeout(() => byId("copy").replaceChildren("Copy"), COPIED_MS);
}

let shown: Picture | undefined;
let current = "level";

/** Gives the id of the picture that was open. */
export function leavePicture(): string | undefined {
  const id = shown?.id;
  [shown, current] = [undefined, "level"];
  document.title = "wavepool";
  byId("picture").hidden = true;
  return id;
}

export async function showPicture(id: string, number: number, leaving: AbortSignal): Promise<void> {
  const [picture, pages] = await Promise.all([
    callJson<Picture>(withQuery(`v1/images/${id}`, { page: number }), { signal: leaving }),
    pagesOf(id, leaving),
  ]);
  const [earlier, page] = [shown, picture.pageCount > 1 ? number : undefined];
  shown = picture;
  let running: AbortController | undefined;
  const open = (name: string, level?: number): void => {
    running?.abort();
    [current, running] = [name, new AbortController()];
    for (const other of VIEW_NAMES) {
      byId(`panel-${other}`).hidden = other !== name;
      Object.assign(byId(`tab-${other}`), { ariaSelected: String(other === name), tabIndex: other === name ? 0 : -1 });
    }
    markLevel(undefined);
    const showCommand = (line: string): void => byId("curl").replaceChildren(line);
    const signal = AbortSignal.any([leaving, running.signal]);
    const restart = (): unknown => open(name, level);
    const context = { picture, page, display: currentDisplay(), signal, level, showCommand, markLevel, restart };
    VIEWS[name]?.(context).catch(showError);
  };
  for (const name of VIEW_NAMES) byId(`tab-${name}`).onclick = (): void => open(name);
  byId("tabs").onkeydown = ({ key }): void => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!move) return;
    open(VIEW_NAMES.at((VIEW_NAMES.indexOf(current) + move) % VIEW_NAMES.length) ?? current);
    byId(`tab-${current}`).focus();
  };
  byId("copy").onclick = reporting(copyCommand);
  const focused = document.activeElement;
  showHeading(picture, page);
  showPyramid(picture, (level) => {
    open("level", level);
    byId("tabs").scrollIntoView({ block: "nearest" });
  });
  showDisplayControls(picture, earlier, () => {
    hideError();
    open(current);
  });
  byId("picture").hidden = false;
  showPageStrip(picture, number);
  if (!earlier || !focused?.checkVisibility() || focused === document.body) byId("name").focus();
  open(current);
  await Promise.all([showDetails(picture, number, pages[number], leaving), showNeighbours(id)]);
}
