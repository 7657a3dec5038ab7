import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";

const PROBE = `
  import { deserialize, serialize } from "node:v8";
  import { Plan } from ${JSON.stringify(new URL("../../dist/src/core/work/plan.js", import.meta.url))};
  const order = deserialize(serialize({ kind: "probe", format: { mode: "bitmap" }, roles: ["alpha"] }));
  const states = () => [order.format.mode, order.roles[0]].map((text) => %IsInternalizedString(text));
  const before = states();
  Plan.of(order, { probe: () => console.log(JSON.stringify({ before, after: states() })) }, 1);
`;

it("gives a planner only texts that Node 20's compiler compares rightly", () => {
  const flags = ["--allow-natives-syntax", "--input-type=module", "-e", PROBE];
  expect(JSON.parse(execFileSync(process.execPath, flags, { encoding: "utf8" }))).toEqual({
    before: [false, false],
    after: [true, true],
  });
});
