/** Runs of digits count as numbers, so `p2` comes before `p10`. The order does not depend on the machine's language. */
export function compareNaturally(first: string, second: string): number {
  const keyOf = (name: string): string =>
    name.toLowerCase().replace(/\d+/g, (digits) => {
      const number = digits.replace(/^0+/, "");
      return `0${String.fromCharCode(number.length)}${number}`;
    });
  const compare = (own: string, other: string): number => Number(own > other) - Number(own < other);
  // `p1.tif` comes before `p1-2.tif`, though a hyphen is below a dot.
  const stemOf = (name: string): string => keyOf(name.replace(/(\.[a-z]\w*)+$/i, ""));
  return compare(stemOf(first), stemOf(second)) || compare(first, second);
}
