// What is to be made of a compressed file.

import type { Box } from "../../core/image/geometry.js";
import type { MetadataChoice } from "../../core/metadata/edits.js";
import type { Note } from "../../core/notes.js";
import type { TiffCompression } from "../../pictures/formats.js";
import type { WriteOptions } from "../../pictures/write/write.js";
import type { DisplayChoice } from "../parameters.js";

export interface Rendering extends WriteOptions, DisplayChoice {
  level: number;
  /** In the level's pixels. */
  box: Box;
  metadata: MetadataChoice;
  strict?: boolean;
  partial?: boolean;
  /** The file's page must be this one. `all` starts from page 0. */
  page?: number | "all";
  compression?: TiffCompression;
  /** What is known to be left out before any work is done. */
  notes?: Note[];
}
