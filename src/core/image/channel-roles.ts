// What each channel of a picture means, where its mode does not say so.

import { type PixelFormat, traitsOf } from "./modes.js";

export const COLOUR_ROLES = {
  gray: ["gray"],
  rgb: ["red", "green", "blue"],
  cmyk: ["cyan", "magenta", "yellow", "black"],
  lab: ["lightness", "a", "b"],
} as const;

export type RoleModel = keyof typeof COLOUR_ROLES;
/** `data` is a channel that is kept but not shown, such as a film scanner's infrared. */
export type ExtraRole = "alpha" | "data";
export type ChannelRole = (typeof COLOUR_ROLES)[RoleModel][number] | ExtraRole;

/** The colour model that a list of roles starts with. Only extra channels may follow it. */
export function modelOfRoles(roles: readonly string[]): RoleModel | undefined {
  return (Object.keys(COLOUR_ROLES) as RoleModel[]).find((model) => {
    const colours: readonly string[] = COLOUR_ROLES[model];
    return (
      colours.every((role, channel) => roles[channel] === role) &&
      roles.slice(colours.length).every((role) => role === "alpha" || role === "data")
    );
  });
}

/** Mode `generic` takes any roles. Another mode takes only the ones that turn its alpha into data. */
export function rolesFit(roles: readonly string[], format: PixelFormat): roles is ChannelRole[] {
  const { model, channels, hasAlpha } = traitsOf(format);
  const named = modelOfRoles(roles);
  if (named === undefined || roles.length !== channels || (format.layers ?? 1) > 1) return false;
  return format.mode === "generic" || (hasAlpha && named === model && roles.at(-1) === "data");
}

export function showsAlpha(picture: PixelFormat & { channelRoles?: readonly ChannelRole[] }): boolean {
  return picture.channelRoles?.includes("alpha") ?? traitsOf(picture).hasAlpha;
}
