// What every kind of page offers. docs/architecture.md says how to add one.

import type { Content, Keep } from "../../../core/bytes/content.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import type { Description } from "../../../core/codec/description.js";
import type { DecodedPixels, DecodeRequest, FileHeader, TranscodeRequest } from "../../../core/codec/reader.js";
import type { Box } from "../../../core/image/geometry.js";
import type { LargePicture } from "../../../core/image/large-picture.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import type { Call } from "../../../core/work/call.js";
import type { Needs } from "../../../core/work/executor.js";
import type { Order, Planners } from "../../../core/work/plan.js";
import type { PictureFields } from "../container/picture-fields.js";
import type { Model } from "../entropy/bands/model.js";
import type { ResolvedWvpOptions } from "../options.js";
import type { PixelInput } from "../samples/converter.js";
import type { TiledPage } from "../tiles/decode-tiles.js";
import type { TileGrid, TileName } from "../tiles/grid.js";

/** All that shapes how a page is coded, as plain data. Each kind adds its own fields. */
export interface PageCoding extends PictureFields {
  kind: string;
}

/** For a kind whose head has none. */
export const NO_SAMPLE_SUM = -1;

export interface PageHead<Coding extends PageCoding = PageCoding> {
  coding: Coding;
  /** The stored levels, coarsest first, and the length of each. */
  grids: TileGrid[];
  levelBytes: number[];
  models: Model[];
  sampleSum: number;
}

export interface OpenPage<Coding extends PageCoding> extends TiledPage, Pick<PageHead<Coding>, "coding" | "models"> {}

export interface PageTraits extends Pick<FileHeader, "deepestStoredLevel" | "previewFormat" | "workingBytesPerSample"> {
  /** Set for a lossy page. */
  quality?: number;
  /** For the description. */
  details: { tileSide: number } & Description["details"];
}

/** A picture in memory. Its pixels go to the workers once, with the first order that is run. */
export interface StagedPicture {
  readonly shape: PictureShape;
  readonly input: PixelInput;
  run<Result>(order: Order, needs: Needs): Promise<Result>;
}

export interface PageKind<Coding extends PageCoding = PageCoding> {
  name: Coding["kind"];
  headTag: string;
  /** Gives nothing for a head of another kind that has the same tag. */
  readHead(bytes: Uint8Array): PageHead<Coding> | undefined;
  traitsOf(coding: Coding): PageTraits;
  /** What a tile covers of level 0, where that does not follow from its grid. */
  areaOfTile?(coding: Coding, name: TileName): Box;
  /** The box starts on a whole byte. */
  decode(page: OpenPage<Coding>, request: DecodeRequest, call: Call): Promise<DecodedPixels>;
  /** See `FileReader`. */
  transcode?(page: OpenPage<Coding>, request: TranscodeRequest, call: Call): Promise<Uint8Array | undefined>;
  /** The whole of each of these stored levels, which are the first ones. */
  decodeLevels(page: OpenPage<Coding>, grids: readonly TileGrid[], call: Call): AsyncGenerator<DecodedPixels>;
  /** For the orders that it gives. */
  planners: Planners;
}

/** A kind that is made from pixels. */
export interface PixelPageKind<Coding extends PageCoding = PageCoding> extends PageKind<Coding> {
  encode(coding: Coding, picture: StagedPicture, options: ResolvedWvpOptions, call: Call): Promise<EncodedFile>;
  encodeLarge(
    coding: Coding,
    picture: LargePicture,
    options: ResolvedWvpOptions,
    keep: Keep,
    call: Call,
  ): Promise<Content>;
}
