// What ImageJ and tifffile say of a stack in a TIFF's description.

/** tifffile's mark for a stack whose slices have no directories of their own. */
export const ONE_DIRECTORY = /"truncated": *true/;

/** Nothing if the description is not ImageJ's. */
export function imageJSlices(description: string): number | undefined {
  return description.startsWith("ImageJ=") ? Number(/^images=(\d+)/m.exec(description)?.[1] ?? 1) : undefined;
}

/** The sides of tifffile's array, if the description gives them. */
export function statedShape(description: string): number[] | undefined {
  return /"shape": *\[([\d, ]+)\]/.exec(description)?.[1]?.split(",").map(Number);
}
