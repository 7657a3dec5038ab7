// What each mode becomes in an ordinary picture format.

import { type ChannelRole, COLOUR_ROLES, modelOfRoles, showsAlpha } from "../core/image/channel-roles.js";
import type { Attachments, Image } from "../core/image/image.js";
import { findMode, type PictureMode, type PixelFormat, sampleBytesOf, traitsOf } from "../core/image/modes.js";
import { hasFloatSamples, hasSignedSamples } from "../core/image/sample-types.js";
import { range } from "../core/lists.js";
import { loss, type Note, remark } from "../core/notes.js";
import type { Call } from "../core/work/call.js";
import { convert } from "./convert.js";
import type { OutputFormat } from "./formats.js";

export type SampleKind = PixelFormat & Pick<Attachments, "depth" | "premultiplied" | "channelRoles">;

const GENERIC_PICTURES: Record<number, readonly ["gray" | "rgb", boolean]> = {
  1: ["gray", false],
  2: ["gray", true],
  3: ["rgb", false],
  4: ["rgb", true],
};

/** Whether a picture format can hold these generic samples, taking a second or fourth channel as alpha. */
function fitsPicture({ sampleType, channels = 1, layers = 1 }: PixelFormat): boolean {
  return layers === 1 && channels <= 4 && (sampleType === "u8" || sampleType === "u16");
}

/** Only TIFF holds 32-bit samples, so those that have no roles go into one as grey and data. */
export function rolesForTiff(format: SampleKind): ChannelRole[] | undefined {
  const { mode, channelRoles, channels = 1, layers = 1 } = format;
  if (channelRoles || mode !== "generic" || sampleBytesOf(format) < 4 || layers > 1) return channelRoles;
  return range(0, channels).map((channel) => (channel === 0 ? "gray" : "data"));
}

/** The format that keeps the samples whole. A preview does without a channel that would be taken for alpha. */
export function defaultFormatFor(format: SampleKind, isPreview: boolean): OutputFormat {
  if (format.channelRoles) return isPreview && format.mode !== "generic" ? "png" : "tiff";
  if (rolesForTiff(format)) return "tiff";
  if (format.mode === "generic") return fitsPicture(format) ? "png" : "raw";
  const { model } = traitsOf(format);
  return model === "cmyk" || model === "lab" || format.mode === "gray32" ? "tiff" : "png";
}

/** A mode of 8- or 16-bit grey, RGB, CMYK or Lab. Generic channels become alpha only where they are to be kept, not shown. */
export function ordinaryModeOf(format: SampleKind, keepsChannels: boolean): PictureMode {
  const { model, hasAlpha, channels } = traitsOf(format);
  const sampleBytes = Math.min(2, sampleBytesOf(format) || 1);
  const roleModel = format.channelRoles && modelOfRoles(format.channelRoles);
  if (roleModel)
    return findMode(roleModel, showsAlpha(format), sampleBytes) ?? findMode(roleModel, false, sampleBytes) ?? "rgb";
  if (format.mode !== "generic")
    return findMode(["indexed", "hsl", "hsb"].includes(model) ? "rgb" : model, hasAlpha, sampleBytes) ?? "rgb";
  const [shown, asAlpha] = (keepsChannels && fitsPicture(format) ? GENERIC_PICTURES[channels] : undefined) ?? [
    channels >= 3 ? "rgb" : "gray",
    false,
  ];
  return findMode(shown, asAlpha, sampleBytes) ?? "rgb";
}

/** The channels that become those of `to`: the colours, and the first alpha if there is room for it. */
function shownChannels(roles: readonly ChannelRole[], to: PictureMode): number[] {
  const colours = range(0, COLOUR_ROLES[modelOfRoles(roles) ?? "gray"].length);
  return traitsOf({ mode: to }).hasAlpha ? [...colours, roles.indexOf("alpha")] : colours;
}

export function channelLosses(image: SampleKind, to: PictureMode): Note[] {
  const { channelRoles, layers = 1 } = image;
  const [from, shown] = [traitsOf(image), traitsOf({ mode: to })];
  if (channelRoles) {
    const kept = shownChannels(channelRoles, to);
    const leftOut = channelRoles.filter((_, channel) => !kept.includes(channel));
    const advice = "Formats tiff and raw have all channels.";
    return [
      ...(leftOut.includes("alpha") ? [loss("alpha", `An alpha channel is left out. ${advice}`)] : []),
      ...(leftOut.includes("data")
        ? [loss("channels", `Channels that are neither colour nor alpha are left out. ${advice}`)]
        : []),
    ];
  }
  if (image.mode !== "generic" || (shown.channels >= from.channels && layers === 1)) return [];
  const choice = shown.channels === 1 ? "channel 0 as grey" : "channels 0, 1 and 2 as red, green and blue";
  return [
    loss(
      "channels",
      `Shows ${choice}, of layer 0; the picture has ${from.channels} channels and ${layers} layers. Format raw has them all.`,
    ),
  ];
}

/** What a change of mode alters of the samples, beyond their packing. */
export function rangeChangesOf(image: SampleKind): Note[] {
  const { model } = traitsOf(image);
  const notes: Note[] = [];
  if (hasFloatSamples(image))
    notes.push(
      loss(
        "colours",
        "Floats are shown from 0 as black to 1 as white, and others are clipped. Option window changes that.",
      ),
    );
  else if (hasSignedSamples(image)) notes.push(loss("colours", "Signed samples are shifted so that 0 is middle grey."));
  if (image.depth !== undefined) notes.push(remark(`Samples of ${image.depth} bits are scaled to the full range.`));
  if (image.premultiplied) notes.push(loss("colours", "Premultiplied colours are divided by their alpha."));
  if (model === "hsl" || model === "hsb") notes.push(loss("colours", `Mode ${image.mode} is converted to RGB.`));
  if (sampleBytesOf(image) === 4) notes.push(loss("depth", "32-bit samples are reduced."));
  return notes;
}

/** Converts to an ordinary mode, and adds to `notes` what that changes. */
export async function toMode(image: Image, mode: PictureMode, notes: Note[], call: Call): Promise<Image> {
  notes.push(...channelLosses(image, mode), ...rangeChangesOf(image));
  if (image.channelRoles)
    return convert(image, mode, { method: "colours", channels: shownChannels(image.channelRoles, mode) }, call);
  const isAsItIs = image.depth === undefined && !image.premultiplied;
  if (isAsItIs && image.mode === mode) return image;
  if (
    isAsItIs &&
    image.mode === "generic" &&
    fitsPicture(image) &&
    traitsOf(image).bitsPerPixel === traitsOf({ mode }).bitsPerPixel &&
    image.channels === traitsOf({ mode }).channels
  ) {
    return { ...image, mode, sampleType: undefined, channels: undefined, layers: undefined };
  }
  return convert(image, mode, { method: "colours" }, call);
}
