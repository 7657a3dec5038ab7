import { readFileSync } from "node:fs";
import { packageFile } from "../pool/kernel-modules.js";

export const VERSION: string = (JSON.parse(readFileSync(packageFile("#package"), "utf8")) as { version: string })
  .version;
