// Where the rows of a synthesised tile go: among the pixels that were asked for, or into its children's LL bands.

import { copyBytes } from "../../../../core/bytes/copy.js";
import type { Box } from "../../../../core/image/geometry.js";
import { intersectionOf, regionOf, sizeOf } from "../../../../core/image/geometry.js";
import { rowBytesOf } from "../../../../core/image/modes.js";
import { copyRows } from "../../../../core/image/raster.js";
import { paddedPitch, type Workspace } from "../../../../core/kernels/workspace.js";
import type { Patch } from "../../../../core/work/plan.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import type { TileName } from "../../tiles/grid.js";
import { boxOfTile, childrenOf, gridOf } from "../../tiles/grid.js";
import { patchesOf } from "../../tiles/paint.js";
import type { LossyCoding } from "./coding.js";
import { MARGIN, planesOf } from "./coding.js";
import type { FloatRows } from "./float-rows.js";
import { FloatConverter, floatPitchOf, newFloatRows } from "./float-rows.js";
import { boxOfName, lowBlockBytesOf } from "./workload.js";

interface OpenSink {
  at(y: number): FloatRows;
  finish(y: number): void;
  close(): void;
}

export interface TileSink {
  /** Counted from the tile's corner. */
  wanted: Box;
  patches?: Patch[];
  /** With `isCleared`, rows that are not written are 0. */
  open(workspace: Workspace, pixels: Uint8Array, isCleared?: boolean): OpenSink;
}

function painting(coding: LossyCoding, area: Box, box: Box): TileSink {
  const [{ x, y: top, width, height }, patches] = [
    regionOf(intersectionOf(area, box), area),
    patchesOf({ samples: coding, box }, area),
  ];
  return {
    wanted: { left: x, top, right: x + width, bottom: top + height },
    patches,
    open(workspace, pixels): OpenSink {
      const rows = newFloatRows(workspace, sizeOf(area).width, planeCountOf(coding.format));
      const pitch = paddedPitch(rowBytesOf(coding.format, width));
      const raw = workspace.allocate(patches.length * height * pitch);
      const convert = new FloatConverter(workspace, coding).exporter(rows, x, width, height * pitch);
      return {
        at: () => rows,
        finish: (y) => convert(raw + (y - top) * pitch),
        close(): void {
          for (const [layer, patch] of patches.entries())
            copyRows(
              workspace.raster(raw + layer * height * pitch, pitch),
              { data: pixels, offset: patch.offset, pitch: patch.pitch },
              patch.rowBytes,
              height,
            );
        },
      };
    },
  };
}

function handingDown(
  coding: LossyCoding,
  name: TileName,
  lowOf: (child: TileName) => Uint8Array | undefined,
): TileSink {
  const [grid, finer] = [gridOf(coding, name.level, coding.tileBits), gridOf(coding, name.level - 1, coding.tileBits)];
  const [{ width, height }, planes] = [sizeOf(boxOfTile(grid, name.tile)), planeCountOf(coding.format)];
  const children = childrenOf(grid, name.tile, finer).flatMap(({ tile, left, top }) => {
    const [bytes, size] = [lowOf({ level: finer.level, tile }), sizeOf(boxOfTile(finer, tile))];
    return bytes
      ? { bytes, left, top, size, right: left + Math.ceil(size.width / 2), bottom: top + Math.ceil(size.height / 2) }
      : [];
  });
  return {
    wanted: {
      left: Math.min(...children.map(({ left }) => left)),
      top: Math.min(...children.map(({ top }) => top)) - MARGIN,
      right: Math.max(...children.map(({ right }) => right)),
      bottom: Math.max(...children.map(({ bottom }) => bottom)) + MARGIN,
    },
    open(workspace, _, isCleared): OpenSink {
      const [{ first, planeBytes }, pitch] = [
        newFloatRows(workspace, width, planes, height + 2 * MARGIN),
        floatPitchOf(width),
      ];
      if (isCleared) workspace.bytes.fill(0, first - 4 * MARGIN, first + planes * planeBytes - 4 * MARGIN);
      return {
        at: (y) => ({ first: first + (y + MARGIN) * pitch, planeBytes }),
        finish(): void {},
        close(): void {
          for (const { bytes, left, top, size } of children) {
            const [rowBytes, length] = [4 * (Math.ceil(size.width / 2) + 2 * MARGIN), lowBlockBytesOf(size)];
            const packed = workspace.allocate(length);
            for (const [place, plane] of planesOf(coding).lossy.entries()) {
              const from = first + plane * planeBytes + top * pitch + 4 * (left - MARGIN);
              workspace.kernels(2).copyBlock(from, pitch, packed, rowBytes, rowBytes, length / rowBytes);
              copyBytes(workspace.bytes, packed, length, bytes, place * length);
            }
          }
        },
      };
    },
  };
}

/** `lowOf` gives the memory for a child's LL band, if that is wanted. */
export function tileSinkOf(
  coding: LossyCoding,
  name: TileName,
  wanted: { level: number; box: Box },
  lowOf: (child: TileName) => Uint8Array | undefined,
): TileSink {
  return name.level === wanted.level
    ? painting(coding, boxOfName(coding, name), wanted.box)
    : handingDown(coding, name, lowOf);
}
