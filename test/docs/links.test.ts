import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { commandIn } from "../support/command.js";
import { ROOT } from "../support/server.js";

const docs = readdirSync(`${ROOT}docs`, { recursive: true }).filter((name) => name.endsWith(".md"));
const prose = (path) => readFileSync(path, "utf8").replace(/^```[\s\S]*?^```$/gm, "");
const anchorsOf = (path) =>
  Array.from(prose(path).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

it("every link in the manual leads somewhere", () => {
  const links = ["README.md", ...docs.map((name) => `docs/${name}`)].flatMap((page) =>
    Array.from(prose(ROOT + page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, target, anchor]) => ({
      page,
      target,
      anchor,
    })),
  );
  const broken = links.filter(({ page, target, anchor }) => {
    const path = target ? join(ROOT, dirname(page), target) : ROOT + page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(100);
  expect(broken).toEqual([]);
});

it("the manual lists exactly the settings that the server has", () => {
  const settingsIn = (text) => [...new Set(text.match(/WAVEPOOL_\w+/g))].sort();
  expect(settingsIn(prose(`${ROOT}docs/operations.md`))).toEqual(settingsIn(commandIn(ROOT)("serve", "--help").stdout));
});
