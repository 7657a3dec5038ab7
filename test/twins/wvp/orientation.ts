// The eight orientations of EXIF.

export const swapsSides = (orientation) => orientation > 4;

/** Where a pixel of the stored picture, which has that width and height, lies in the upright one. */
export function uprightPlace(orientation, x, y, width, height) {
  const column = [2, 3, 7, 8].includes(orientation) ? width - 1 - x : x;
  const row = [3, 4, 6, 7].includes(orientation) ? height - 1 - y : y;
  return swapsSides(orientation) ? [row, column] : [column, row];
}
