// OpenJPEG in WebAssembly. Its wrapper hands over only one or three unsigned channels, so each codestream goes in
// inside a JP2 header of our own, which picks such a group of channels and names their colour space.

import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { concat, copyOf, hasText, latin1Bytes } from "../../../core/bytes/bytes.js";
import { copyBytes } from "../../../core/bytes/copy.js";
import { bytesOf } from "../../../core/bytes/views.js";
import { WavepoolError } from "../../../core/errors.js";
import type { Size } from "../../../core/image/geometry.js";
import { at } from "../../../core/lists.js";
import { bigEndian32, boxesOf, COLOUR_SPACE, findBox, JP2_SIGNATURE, writeBox } from "../boxes.js";
import type { Compression, PieceCoding, UnpackedRows } from "../pieces/layout.js";
import {
  COMPONENTS_OFFSET,
  type Codestream,
  checkTiles,
  decodingBytes,
  readCodestream,
  unsupportedJpeg2000,
} from "./codestream.js";

interface OpenJpeg {
  J2KDecoder: new () => {
    getEncodedBuffer(length: number): Uint8Array;
    decode(): void;
    getDecodedBuffer(): Uint8ClampedArray;
    delete(): void;
  };
}

type StartOpenJpeg = (options: {
  print(line: string): void;
  printErr(line: string): void;
  instantiateWasm(imports: WebAssembly.Imports, receive: (instance: WebAssembly.Instance) => void): object;
}) => Promise<OpenJpeg>;

type Choice = Extract<Compression, { method: "jpeg2000" }>;

const WASM_PAGE_BYTES = 2 ** 16;
const require = createRequire(import.meta.url);
let compiled: Promise<WebAssembly.Module> | undefined;

/** A decoder of its own, whose memory goes when it does, and grows only as far as `maxBytes` says. */
async function startOpenJpeg(maxBytes: () => number, complain: (line: string) => void): Promise<OpenJpeg> {
  compiled ??= readFile(require.resolve("@cornerstonejs/codec-openjpeg/decodewasm")).then(WebAssembly.compile);
  const module = await compiled;
  const print = (line: string): void => {
    if (line.trim() !== "" && !line.startsWith("[INFO]")) complain(line);
  };
  return (require("@cornerstonejs/codec-openjpeg/decodewasmjs") as StartOpenJpeg)({
    print,
    printErr: print,
    instantiateWasm(imports, receive) {
      const instance = new WebAssembly.Instance(module, imports);
      const memory = Object.values(instance.exports).find((each) => each instanceof WebAssembly.Memory);
      if (memory) {
        memory.grow = (pages: number): number => {
          if (memory.buffer.byteLength + pages * WASM_PAGE_BYTES > maxBytes()) throw new RangeError("Over the limit.");
          return WebAssembly.Memory.prototype.grow.call(memory, pages);
        };
      }
      receive(instance);
      return instance.exports;
    },
  });
}

/** Everything of a JP2 file before its codestream. JP2 can only pick channels beside a palette, which stays unused. */
function headerFor(
  { width, height, components, bits }: Codestream,
  group: readonly number[],
  space: number,
): Uint8Array {
  const isAll = group.length === components && group.every((component, index) => component === index);
  const depths = group.map(() => bits - 1);
  const picking = [
    writeBox("pclr", [0, 1, group.length], depths, new Uint8Array(group.length * Math.ceil(bits / 8))),
    writeBox("cmap", ...group.map((component) => [component >> 8, component & 255, 0, 0])),
  ];
  const size = [...bigEndian32(height), ...bigEndian32(width), components >> 8, components & 255];
  const header = [writeBox("ihdr", size, [bits - 1, 7, 0, 0]), writeBox("colr", [1, 0, 0], bigEndian32(space))];
  return concat([
    latin1Bytes(JP2_SIGNATURE),
    writeBox("ftyp", latin1Bytes("jp2 \0\0\0\0jp2 ")),
    writeBox("jp2h", ...header, ...(isAll ? [] : picking)),
    latin1Bytes("\0\0\0\0jp2c"),
  ]);
}

function groupsOf(components: readonly number[]): number[][] {
  const inThrees = components.length - (components.length % 3);
  return components.flatMap((component, index) => {
    if (index >= inThrees) return [[component]];
    return index % 3 === 0 ? [components.slice(index, index + 3)] : [];
  });
}

function interleave(groups: readonly Uint8Array[], pixels: number): Uint8Array {
  const pixelBytes = groups.reduce((total, { length }) => total + length / pixels, 0);
  const joined = new Uint8Array(pixels * pixelBytes);
  let start = 0;
  for (const group of groups) {
    const groupBytes = group.length / pixels;
    for (let from = 0, to = start; from < group.length; to += pixelBytes)
      for (let byte = 0; byte < groupBytes; byte++) joined[to + byte] = group[from++] as number;
    start += groupBytes;
  }
  return joined;
}

/** Decoded as unsigned, each sample is too large by half its range. */
function restoreSigns(bytes: Uint8Array, bits: number): void {
  const samples = bits > 8 ? new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2) : bytes;
  for (let index = 0; index < samples.length; index++) samples[index] = (samples[index] as number) ^ (1 << (bits - 1));
}

function checkFits(stream: Codestream, coding: PieceCoding, { isYCbCr }: Choice, needed: Size): void {
  const { width, height, components, bits, isSigned, hasHalvedChroma } = stream;
  const isLargeEnough = width >= needed.width && height >= needed.height;
  if (!isLargeEnough || width > coding.pieceWidth || height > coding.pieceHeight)
    throw new Error(`it has ${width}x${height} pixels`);
  if (components !== coding.samples || bits !== coding.bits || isSigned !== coding.isSigned)
    throw unsupportedJpeg2000("other samples than the file around it states");
  if (hasHalvedChroma && !isYCbCr) throw unsupportedJpeg2000("subsampled channels");
}

/** Gives a function that decodes one piece, of which at least `needed` lies inside the picture. */
export async function startDecoder(
  coding: PieceCoding,
  choice: Choice,
): Promise<(piece: Uint8Array, needed: Size) => UnpackedRows> {
  const complaints: string[] = [];
  let maxBytes = 0;
  const openJpeg = await startOpenJpeg(
    () => maxBytes,
    (line) => complaints.length > 0 || complaints.push(line),
  );

  function decodeGroup(bytes: Uint8Array, stream: Codestream, group: readonly number[], isYCbCr: boolean): Uint8Array {
    const space = group.length === 1 ? COLOUR_SPACE.gray : isYCbCr ? COLOUR_SPACE.sycc : COLOUR_SPACE.srgb;
    const header = headerFor(stream, group, space);
    const decoder = new openJpeg.J2KDecoder();
    const input = decoder.getEncodedBuffer(header.length + bytes.length);
    input.set(header);
    copyBytes(bytes, 0, bytes.length, input, header.length);
    // A depth without its sign flag.
    for (let component = 0; component < stream.components; component++)
      input[header.length + COMPONENTS_OFFSET + 3 * component] = stream.bits - 1;
    try {
      decoder.decode();
    } catch {
      complaints.push("the decoder gave up");
    }
    if (/memory|allocate/i.test(complaints[0] ?? ""))
      throw new WavepoolError("too_large", "The JPEG 2000 data needs more memory than its size accounts for.");
    if (complaints.length > 0) throw new Error(complaints[0]?.replace(/^\[\w+\] /, ""));
    const decoded = copyOf(bytesOf(decoder.getDecodedBuffer()));
    decoder.delete();
    if (decoded.length !== stream.width * stream.height * group.length * Math.ceil(stream.bits / 8))
      throw new Error("it gives another number of samples");
    return decoded;
  }

  return (piece, needed) => {
    const bytes = (hasText(piece, JP2_SIGNATURE) && findBox(boxesOf(piece), "jp2c")) || piece;
    const stream = readCodestream(bytes);
    checkFits(stream, coding, choice, needed);
    checkTiles(bytes, stream);
    maxBytes = Math.max(maxBytes, decodingBytes(coding, bytes.length));
    const isYCbCr = choice.isYCbCr && !stream.hasColourTransform;
    const groups = groupsOf(choice.components).map((group, index) =>
      decodeGroup(bytes, stream, group, isYCbCr && index === 0),
    );
    const samples = groups.length === 1 ? at(groups, 0) : interleave(groups, stream.width * stream.height);
    if (stream.isSigned) restoreSigns(samples, stream.bits);
    const storedBits = stream.bits > 8 ? 16 : 8;
    return { bytes: samples, rowBytes: samples.length / stream.height, storedBits, shift: 0, isLittleEndian: true };
  };
}
