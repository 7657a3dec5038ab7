// Text only ever goes into the page as text.

import { messageOf } from "../core/errors.js";

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element as Kind;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** The element that had the focus before the error's buttons. */
let focusedBefore: EventTarget | null = null;

/** `offer` is a button that may get round the error. */
export function showError(error: unknown, offer?: { label: string; take(): void }): void {
  const isCancelled = (error as Error).name === "AbortError" || (error as { code?: string }).code === "aborted";
  if (isCancelled) return;
  byId("error-text").textContent = messageOf(error);
  byId("error").hidden = false;
  byId("error").addEventListener("focusin", rememberFocus);
  Object.assign(byId("error-offer"), {
    hidden: !offer,
    textContent: offer?.label,
    onclick: offer && (() => [hideError(), offer.take()]),
  });
}

function rememberFocus({ relatedTarget }: FocusEvent): void {
  if (!byId("error").contains(relatedTarget as Node | null)) focusedBefore = relatedTarget;
}

/** A button that is disabled would lose the focus, so one that has no step only says so. */
export function setStep(button: HTMLElement, step: (() => void) | undefined): void {
  button.ariaDisabled = String(!step);
  button.onclick = step ?? null;
}

export function hideError(): void {
  if (byId("error").contains(document.activeElement) && focusedBefore instanceof HTMLElement) focusedBefore.focus();
  byId("error").hidden = true;
}

/** An event handler whose failure shows on the page. */
export function reporting(action: () => Promise<unknown>): () => void {
  return () => void action().catch(showError);
}

/** Resolves to whether the user confirmed. */
export function showDialog(id: string): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>(id);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "ok"), { once: true }),
  );
}

export async function showBlob(image: HTMLImageElement, blob: Blob): Promise<void> {
  const url = URL.createObjectURL(blob);
  image.src = url;
  // It fails when a newer picture replaces this one.
  await image.decode().catch(() => {});
  URL.revokeObjectURL(url);
}
