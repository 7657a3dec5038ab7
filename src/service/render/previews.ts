// Previews of stored pictures. A plain file decodes whole rows for any region, so those rows are kept for the next tile.

import type { OpenFile } from "../../coding/open-file.js";
import { areaOf, type Box, sizeAtLevel, sizeOf } from "../../core/image/geometry.js";
import type { DecodedImage } from "../../core/image/image.js";
import { rowBytesOf, sampleBytesOf } from "../../core/image/modes.js";
import { copyRows } from "../../core/image/raster.js";
import type { StoredImage } from "../archive/record.js";
import { Scope } from "../runtime/scope.js";
import { SharedWork } from "../runtime/shared-work.js";
import { decodePixels, pixelsFootprint } from "./decoding.js";
import { checkRendering, type Rendered, render } from "./render.js";
import type { Rendering } from "./rendering.js";
import { isExported } from "./tiff-export.js";

/** The side of a IIIF tile, so that a row of tiles is one band. */
export const BAND_ROWS = 512;
const LARGEST_CACHED_REGION = 2 ** 21;
/** A cache that holds fewer bands than this would lose each before its next use. */
const MIN_BANDS_IN_CACHE = 3;

export class Previews {
  private readonly renderings: SharedWork<Rendered> = new SharedWork();
  private readonly bands: SharedWork<DecodedImage> = new SharedWork();

  render(image: StoredImage, file: OpenFile, rendering: Rendering, caller: Scope): Promise<Rendered> {
    checkRendering(file, rendering, caller.engine.settings.maxOutputPixels);
    const pageKey = `${image.id}:${file.page}`;
    return this.renderings.run(JSON.stringify([pageKey, rendering]), caller, async (scope) => {
      const decoded = this.isWorthCaching(image, file, rendering, scope)
        ? await this.cutFromBands(pageKey, file, rendering, scope)
        : undefined;
      return render(file, rendering, scope, {
        decoded,
        cache: rendering.partial ? undefined : scope.engine.cache.forPicture(pageKey),
      });
    });
  }

  private isWorthCaching({ description }: StoredImage, file: OpenFile, rendering: Rendering, scope: Scope): boolean {
    const { header } = file;
    const { level, box, format, partial } = rendering;
    const { width } = sizeAtLevel(header, level);
    const isShrunk = level > header.deepestUsableLevel;
    const hasWholeBytes = sampleBytesOf(header) > 0 || (header.mode === "bitmap" && isShrunk);
    if (
      !hasWholeBytes ||
      isExported(file, rendering) ||
      partial ||
      header.previewFormat ||
      (header.layers ?? 1) > 1 ||
      (isShrunk && format === "raw") ||
      areaOf(box) > LARGEST_CACHED_REGION
    )
      return false;
    const fits = MIN_BANDS_IN_CACHE * BAND_ROWS * rowBytesOf(header, width) <= scope.engine.cache.maxBytes;
    return fits && sizeOf(box).width < width && (!description.tiled || isShrunk);
  }

  private async cutFromBands(
    id: string,
    file: OpenFile,
    { level, box }: Rendering,
    scope: Scope,
  ): Promise<DecodedImage | undefined> {
    const size = sizeOf(box);
    let cut: DecodedImage | undefined;
    for (let top = box.top - (box.top % BAND_ROWS); top < box.bottom; top += BAND_ROWS) {
      // A scope of its own gives the band's share of the budget back before the rendering asks for one.
      const band = await Scope.run(scope.engine, scope.options, (waiting) => this.band(id, file, level, top, waiting));
      const rowBytes = rowBytesOf(band, size.width);
      if (!cut) scope.reserve(rowBytes * size.height);
      cut ??= { ...band, ...size, data: scope.allocate(rowBytes * size.height) };
      const [first, end] = [Math.max(top, box.top), Math.min(top + BAND_ROWS, box.bottom)];
      const pitch = rowBytesOf(band, band.width);
      const source = { data: band.data, offset: (first - top) * pitch + rowBytesOf(band, box.left), pitch };
      copyRows(
        source,
        { data: cut.data, offset: (first - box.top) * rowBytes, pitch: rowBytes },
        rowBytes,
        end - first,
      );
    }
    return cut;
  }

  private async band(id: string, file: OpenFile, level: number, top: number, caller: Scope): Promise<DecodedImage> {
    const { cache, megapixels } = caller.engine;
    const key = `${id}/${level}/${top}`;
    const { width, height } = sizeAtLevel(file.header, level);
    const box: Box = { left: 0, top, right: width, bottom: Math.min(height, top + BAND_ROWS) };
    const decode = async (scope: Scope): Promise<DecodedImage> => {
      const band = await scope.work(
        pixelsFootprint(file, level, box, false),
        (call) => decodePixels(file, level, box, false, call),
        true,
      );
      megapixels.decoded += areaOf(box) / 1e6;
      cache.set(key, band);
      return band;
    };
    return cache.get(key) ?? this.bands.run(key, caller, decode);
  }
}
