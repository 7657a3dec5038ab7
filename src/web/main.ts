import { currentKey, forgetKey } from "./api.js";
import { listCodecs } from "./codec-choices.js";
import { byId, hideError, showError } from "./dom.js";
import { acceptSearches, returnToGallery } from "./gallery.js";
import { acceptArrowKeys } from "./neighbours.js";
import { leavePicture, showPicture } from "./picture.js";
import { acceptUploads } from "./uploads.js";

let screen: AbortController | undefined;

/** `#/` is the gallery, `#/{id}` one picture, and `#/{id}/{page}` one of its pages. */
function route(): void {
  screen?.abort();
  screen = new AbortController();
  const [, id, page = "0"] = /^#\/([0-9a-f]{64})(?:\/(\d{1,6}))?$/.exec(location.hash) ?? [];
  hideError();
  byId("home").hidden = id !== undefined;
  (id ? showPicture(id, Number(page), screen.signal) : returnToGallery(leavePicture())).catch(showError);
}

byId("error-close").onclick = hideError;
byId("forget-key").onclick = forgetKey;
byId("forget-key").hidden = currentKey() === null;
listCodecs();
acceptUploads();
acceptSearches();
acceptArrowKeys();
addEventListener("hashchange", route);
route();
