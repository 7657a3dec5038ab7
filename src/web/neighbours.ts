// The buttons and keys that step to the picture before and after, in the gallery's order.

import { byId, setStep } from "./dom.js";
import { neighbourOf } from "./gallery.js";

/** Those use the arrow keys themselves. */
const OWN_ARROWS = "input, select, dialog, pre, [role=tablist], [role=application], #zoom";
const STEPS = [
  ["previous", "ArrowLeft", -1],
  ["next", "ArrowRight", 1],
] as const;

export async function showNeighbours(id: string): Promise<void> {
  for (const [name, , step] of STEPS) {
    const link = await neighbourOf(id, step);
    setStep(byId(`${name}-picture`), link && (() => link.click()));
  }
}

export function acceptArrowKeys(): void {
  document.addEventListener("keydown", ({ key, target, altKey, ctrlKey, metaKey, shiftKey }) => {
    const [name] = STEPS.find(([, own]) => own === key) ?? [];
    const element = target as Element;
    if (!name || altKey || ctrlKey || metaKey || shiftKey || byId("picture").hidden || element.closest(OWN_ARROWS))
      return;
    // A reader of a book expects its page to turn, as long as there is another.
    const canTurn = !byId("pages").hidden && byId(`${name}-page`).ariaDisabled !== "true";
    const turns = element.closest("#pages") || (canTurn && !element.closest("#previous-picture, #next-picture"));
    byId(`${name}-${turns ? "page" : "picture"}`).click();
  });
}
