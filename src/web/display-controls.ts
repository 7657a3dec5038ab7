// The form that picks channels and a window, for pictures whose samples are measurements.

import { type Mode, sampleBytesOf, traitsOf } from "../core/image/modes.js";
import type { Picture } from "./api.js";
import { byId } from "./dom.js";

/** As the routes take them. Empty means the picture's own. */
export type DisplayQuery = { window: string; channels: string };

/** Such pictures seldom fill their range, and would look almost black. */
export function usualWindowOf(mode: Mode): string {
  return ["gray16", "gray32", "generic"].includes(mode) ? "auto" : "";
}

function fields(): [window: HTMLInputElement, channels: HTMLInputElement] {
  return [byId("window"), byId("channels")];
}

export function currentDisplay(): DisplayQuery {
  const [window, channels] = fields();
  return { window: window.value.trim(), channels: channels.value.trim() };
}

/** What was typed stays while the pages of a stack are turned. */
export function showDisplayControls(picture: Picture, earlier: Picture | undefined, onChange: () => void): void {
  const [window, channels] = fields();
  const count = traitsOf(picture).channels;
  const isOfSameKind =
    earlier?.id === picture.id && earlier.mode === picture.mode && earlier.channels === picture.channels;
  if (!isOfSameKind) [window.value, channels.value] = [usualWindowOf(picture.mode), ""];
  byId("display").hidden = sampleBytesOf(picture) < 2 && picture.mode !== "generic";
  byId("channels-label").hidden = count === 1;
  channels.placeholder = count >= 3 ? `such as ${count - 1},1,0` : "0 or 1";
  byId("display").onsubmit = (event): void => {
    event.preventDefault();
    onChange();
  };
}
