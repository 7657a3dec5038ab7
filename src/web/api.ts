// Calls to the server. Paths are relative, so the page also works under a proxy's prefix.

import type { Description } from "../browser/index.js";
import { byId, showDialog } from "./dom.js";
import { Problem } from "./problems.js";

export interface Picture extends Description {
  id: string;
  name?: string;
  created?: string;
  notes?: string[];
  losses?: { code: string; detail: string }[];
  /** The name that it was found by. */
  path?: string;
}

export interface NameList {
  names: { name: string; id: string }[];
  next: string | null;
}

const KEY_ITEM = "wavepool-key";
const BUSY_RETRIES = 5;
const BUSY_WAIT_MS = 1000;

let asking: Promise<boolean> | undefined;

export function currentKey(): string | null {
  return sessionStorage.getItem(KEY_ITEM);
}

export function forgetKey(): void {
  sessionStorage.removeItem(KEY_ITEM);
  location.reload();
}

async function askForKey(wasWrong: boolean): Promise<boolean> {
  const input = byId<HTMLInputElement>("key");
  byId("key-reason").textContent = wasWrong ? "That key is not one of this server's." : "It is kept in this tab only.";
  const isGiven = await showDialog("key-dialog");
  if (isGiven) sessionStorage.setItem(KEY_ITEM, input.value.trim());
  byId("forget-key").hidden = currentKey() === null;
  input.value = "";
  asking = undefined;
  return isGiven;
}

/** Asks for a key when the server wants one, waits when it is busy, and throws the server's own words otherwise. */
async function persist(attempt: (headers: Record<string, string>) => Promise<Response>): Promise<Response> {
  for (let retries = 0; ; ) {
    const key = currentKey();
    const response = await attempt(key ? { authorization: `Bearer ${key}` } : {});
    if (response.ok) return response;
    const problem = (await response.json().catch(() => ({}))) as { code?: string; detail?: string };
    if (response.status === 401) {
      if (key !== currentKey()) continue;
      asking ??= askForKey(key !== null);
      if (await asking) continue;
    } else if (problem.code === "busy" && retries++ < BUSY_RETRIES) {
      await new Promise((resolve) => setTimeout(resolve, BUSY_WAIT_MS));
      continue;
    }
    throw new Problem(problem.code ?? "", problem.detail ?? `The server answered ${response.status}.`);
  }
}

export function call(path: string, init: RequestInit = {}): Promise<Response> {
  return persist((headers) => fetch(path, { ...init, headers }));
}

export async function callJson<Reply>(path: string, init?: RequestInit): Promise<Reply> {
  return (await call(path, init)).json();
}

/** Only XMLHttpRequest reports how much of a body has gone out. */
export async function upload(path: string, file: Blob, onProgress: (fraction: number) => void): Promise<Picture> {
  const send = (headers: Record<string, string>): Promise<Response> =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", path);
      for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
      request.upload.onprogress = ({ loaded, total }): void => onProgress(loaded / total);
      request.onload = (): void => resolve(new Response(request.responseText, { status: request.status }));
      request.onerror = (): void =>
        reject(new Error("The upload did not get through. Is it a file, and is the server running?"));
      request.send(file);
    });
  return (await persist(send)).json();
}

/** An id that works without a header, for links and tiles. */
export async function signedIdOf({ id }: Picture): Promise<string> {
  return currentKey()
    ? (await callJson<{ signedId: string }>(`v1/images/${id}/links?seconds=43200`, { method: "POST" })).signedId
    : id;
}

/** A path with those of the parameters that have a value. */
export function withQuery(path: string, parameters: Record<string, string | number | undefined>): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined || value === "" ? [] : [[name, String(value)]],
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString().replaceAll("%2C", ",")}` : path;
}

export function absolute(path: string): string {
  return new URL(path, document.baseURI).href;
}
