// What ImageJ, OME and tifffile say of a stack in a TIFF's description.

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

export function isOme(description: string): boolean {
  return /<(\w+:)?OME[\s>]/.test(description);
}

/** ImageJ's or OME's. Their readers take samples as they lie, and apply neither an orientation nor an inversion. */
export function isStackDescription(description: string): boolean {
  return imageJSlices(description) !== undefined || isOme(description);
}

/** Rows, columns and samples of a pixel. */
export type PageShape = readonly number[];

/** Each series of an OME file has its own size, so the planes are counted size by size. */
function fitsOme(description: string, shapes: readonly PageShape[]): boolean {
  const planes = new Map<string, number>();
  const add = (size: string, count: number): unknown => planes.set(size, (planes.get(size) ?? 0) + count);
  for (const [element] of description.matchAll(/<(?:\w+:)?Pixels\s[^<>]*/g)) {
    const sizeOf = (axis: string): number => Number(new RegExp(`\\sSize${axis}=["'](\\d+)`).exec(element)?.[1]);
    add(`${sizeOf("Y")},${sizeOf("X")}`, sizeOf("Z") * sizeOf("T") * sizeOf("C"));
  }
  for (const [height, width, samples = 1] of shapes) add(`${height},${width}`, -samples);
  return [...planes.values()].every((count) => count === 0);
}

/** Whether a description of ImageJ or OME is true of a file with these pages. */
export function describesPages(description: string, shapes: readonly PageShape[]): boolean {
  const slices = imageJSlices(description);
  if (slices === undefined) return fitsOme(description, shapes);
  return slices === shapes.length && shapes.every((shape) => `${shape}` === `${shapes[0]}`);
}
