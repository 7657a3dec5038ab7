import type { EncodedFile } from "../../core/codec/definition.js";
import type { PixelSource } from "../../core/image/pixel-source.js";
import { userDataFor } from "../../core/metadata/user-data.js";
import type { Call } from "../../core/work/call.js";
import { stageRows } from "../../core/work/staging.js";
import { codingFor } from "./coding.js";
import { needsOf } from "./cuts.js";
import type { EncodeOrder } from "./encode-plan.js";
import { writeHeader } from "./header.js";
import type { ResolvedGfwxOptions } from "./options.js";
import { sampleOrder } from "./pixel-format.js";
import { checkBlockCount } from "./pyramid.js";

/** Noise takes more room coded than raw. */
const LIKELY_MAX_GROWTH = 1.4;

export async function encodeGfwx(source: PixelSource, options: ResolvedGfwxOptions, call: Call): Promise<EncodedFile> {
  const coding = codingFor(source, options);
  checkBlockCount(coding);
  const needsNote = source.mode !== "generic" && options.intent === undefined && coding.intent === "generic";
  const header = writeHeader(coding, await userDataFor(source, needsNote ? source.mode : undefined, call.host));
  const { rowBytes, height } = source;
  const { rasters, feed } = stageRows(call, source.rasters, rowBytes, height);
  const pixels = { rasters, rowBytes, order: sampleOrder(coding, source, source.isBgr) };
  const order: EncodeOrder = { kind: "gfwx.encode", coding, pixels, headerBytes: header.length };
  const outputBytes = Math.ceil(LIKELY_MAX_GROWTH * rowBytes * height * rasters.length);
  const file = await call.run<EncodedFile>(order, { outputBytes, feed, ...needsOf(coding, coding) });
  file.bytes.set(header);
  return file;
}
