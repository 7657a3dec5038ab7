import { concat } from "../../core/bytes/bytes.js";
import type { Metadata } from "../../core/image/image.js";
import { metadataChunks } from "../../core/metadata/metadata-chunks.js";
import { type PngChunk, writeChunk } from "../../core/metadata/png-chunks.js";
import { COST_PER_BYTE, type Offloadable, spend } from "../../core/work/offload.js";
import { withNarrowXmp } from "../xmp.js";

/** The chunks for a PNG that has this metadata, followed by the given ones. */
export const WRITE_PNG_METADATA: Offloadable<[Metadata, PngChunk[]], Uint8Array> = {
  kind: "pictures.writePngMetadata",
  run([metadata, others]) {
    spend(COST_PER_BYTE.parse * (metadata.xmp?.length ?? 0));
    return concat([...metadataChunks(withNarrowXmp(metadata), true), ...others].map(writeChunk));
  },
};
