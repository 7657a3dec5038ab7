// wvp-bands.md, section 1: filters and their codes.
// A tap is `{ plane, dx, dy, gain }`, or falsy if the band lacks it. A `plane` that is a string names one of the band's own.

/** Reads a band's share of the model into the codes of its family. */
export function readCodes({ bits }, family, taps, features) {
  for (const filter of ["value", "scale"]) {
    if (!taps[filter].some(Boolean)) continue;
    const hasNewCodes = bits(1) === 1;
    features.add(`${hasNewCodes ? "new" : "kept"} ${filter} codes`);
    for (const [index, tap] of taps[filter].entries()) {
      if (!hasNewCodes || !tap) continue;
      if (bits(1) === 0) family[filter][index] = 0;
      else family[filter][index] = (filter === "value" && bits(1) === 1 ? -1 : 1) * (bits(6) + 1);
    }
  }
}

function multiplierOf(code, { plane, gain }) {
  const n = Math.abs(code) - 1;
  const weight = ((4 + (n % 4)) << (n >> 2)) / 65536;
  const limit = plane === "constant" ? Infinity : 32767;
  return Math.sign(code) * Math.min(limit, Math.floor(weight * gain + 0.5));
}

/** Gives both filters as lists of the taps whose codes are not 0, with their multipliers. */
export function filtersOf(family, taps, name, features) {
  const filterOf = (filter) =>
    taps[filter].flatMap((tap, index) => {
      const code = family[filter][index];
      if (!tap || !code) return [];
      features.add(`${name} ${filter} tap ${index}`);
      return [{ plane: tap.plane, dx: tap.dx ?? 0, dy: tap.dy ?? 0, multiplier: multiplierOf(code, tap) }];
    });
  return { value: filterOf("value"), scale: filterOf("scale") };
}
