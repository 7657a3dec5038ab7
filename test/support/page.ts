import { chromium } from "playwright-core";
import { hasCommand, run } from "./tools.js";

export const chromiumPath =
  process.env.CHROMIUM_PATH ??
  (hasCommand("chromium") ? `${run("sh", ["-c", "command -v chromium"])}`.trim() : undefined);
export const CHROMIUM_NEED = "chromium on PATH, or CHROMIUM_PATH";

export function launchChromium() {
  return chromium.launch({
    executablePath: chromiumPath,
    args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
  });
}

/** Stores the sample through the page and waits until the browser has decoded all of it. */
export async function trySample(page) {
  await page.click("#try-sample");
  await page.click("#gallery a");
  await page.click("#tab-stream");
  await page.selectOption("#stream-speed", "0");
  await page.getByText(/Level 0, 960 × 640, .*Decoded in this browser/).waitFor();
}
