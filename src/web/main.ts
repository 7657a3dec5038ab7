import { currentKey, forgetKey } from "./api.js";
import { listCodecs } from "./codec-choices.js";
import { byId, hideError, showError } from "./dom.js";
import { loadGallery } from "./gallery.js";
import { showPicture } from "./picture.js";
import { acceptUploads } from "./uploads.js";

let screen: AbortController | undefined;

/** `#/` is the gallery, and `#/{id}` one picture. */
function route(): void {
  screen?.abort();
  screen = new AbortController();
  const [, id] = /^#\/([0-9a-f]{64})$/.exec(location.hash) ?? [];
  hideError();
  document.title = "wavepool";
  byId("home").hidden = id !== undefined;
  byId("picture").hidden = true;
  (id ? showPicture(id, screen.signal) : loadGallery()).catch(showError);
}

byId("error-close").onclick = hideError;
byId("forget-key").onclick = forgetKey;
byId("forget-key").hidden = currentKey() === null;
listCodecs();
acceptUploads();
addEventListener("hashchange", route);
route();
