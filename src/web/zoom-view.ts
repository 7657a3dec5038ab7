// Deep zoom, with OpenSeadragon on the IIIF routes.

import { showsAlpha } from "../core/image/channel-roles.js";
import { absolute, callJson, signedIdOf, withQuery } from "./api.js";
import { byId, showError } from "./dom.js";
import type { ViewContext } from "./view.js";
import { curl } from "./words.js";

const ZOOM_STEP = 2;

export async function zoomView({ picture, page, display, signal, showCommand }: ViewContext): Promise<void> {
  const status = byId("zoom-status");
  status.textContent = "Drag, scroll or pinch. Arrow keys, + and − work too.";
  const [{ default: OpenSeadragon }, id] = await Promise.all([import("openseadragon"), signedIdOf(picture)]);
  const ofPage = page === undefined ? "" : `:${page}`;
  const info = await callJson<object>(`iiif/3/${id}${ofPage}/info.json`, { signal });
  const viewer = OpenSeadragon({
    element: byId("zoom"),
    // Its types do not know IIIF's own document, which it does accept.
    tileSources: { ...info, id: absolute(`iiif/3/${id}${ofPage}`) } as object,
    drawer: "canvas",
    showNavigationControl: false,
    maxZoomPixelRatio: 4,
    tileRetryMax: 3,
  });
  // IIIF has no place for a window, so each tile gets it as a query.
  viewer.world.addHandler("add-item", ({ item: { source } }) => {
    const plainUrlOf = source.getTileUrl.bind(source);
    source.getTileUrl = (level, x, y): string => withQuery(String(plainUrlOf(level, x, y)), display);
  });
  signal.addEventListener("abort", () => viewer.destroy());
  viewer.addHandler(
    "tile-load-failed",
    ({ message }) => signal.aborted || showError(new Error(`A tile did not load: ${message}`)),
  );

  const showVisible = (): void => {
    const bounds = viewer.viewport.viewportToImageRectangle(viewer.viewport.getBounds());
    const [left, top] = [Math.max(0, Math.floor(bounds.x)), Math.max(0, Math.floor(bounds.y))];
    const width = Math.max(1, Math.min(picture.width, Math.ceil(bounds.x + bounds.width)) - left);
    const height = Math.max(1, Math.min(picture.height, Math.ceil(bounds.y + bounds.height)) - top);
    const extension = showsAlpha(picture) ? "png" : "jpg";
    const path = `iiif/3/${picture.id}${ofPage}/${left},${top},${width},${height}/!1024,1024/0/default.${extension}`;
    showCommand(curl(withQuery(path, display), `-o view.${extension}`));
  };
  viewer.addHandler("open", showVisible);
  viewer.addHandler("animation-finish", showVisible);
  byId("zoom-in").onclick = (): unknown => viewer.viewport.zoomBy(ZOOM_STEP).applyConstraints();
  byId("zoom-out").onclick = (): unknown => viewer.viewport.zoomBy(1 / ZOOM_STEP).applyConstraints();
  byId("zoom-home").onclick = (): unknown => viewer.viewport.goHome();
}
