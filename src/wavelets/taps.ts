// The floating-point wavelets' filters, in PyWavelets' order and signs.

import { invalidOption } from "../core/errors.js";
import { at, range, sum } from "../core/lists.js";
import { checkKeys } from "../core/options/checks.js";

/** The low-pass and high-pass filters of decomposition and of reconstruction. All have one even length. */
export interface FilterBank<Taps = ArrayLike<number>> {
  decLo: Taps;
  decHi: Taps;
  recLo: Taps;
  recHi: Taps;
}

export type Filters = FilterBank<readonly number[]>;

const MAX_TAPS = 256;
/** Taps that are copied from a book with four decimals still pass. */
const RECONSTRUCTION_TOLERANCE = 1e-3;

/** Each high-pass filter is the other side's low-pass filter with every second sign turned. */
function bankOf(decLo: readonly number[], recLo: readonly number[] = decLo.toReversed()): Filters {
  const decHi = recLo.map((tap, index) => (index % 2 ? tap : -tap));
  return { decLo, decHi, recLo, recHi: decLo.map((tap, index) => (index % 2 ? -tap : tap)) };
}

const NINE_SEVEN = bankOf(
  [
    0, 0.03782845550726404, -0.023849465019556843, -0.11062440441843718, 0.37740285561283066, 0.8526986790088938,
    0.37740285561283066, -0.11062440441843718, -0.023849465019556843, 0.03782845550726404,
  ],
  [
    0, -0.06453888262869706, -0.04068941760916406, 0.41809227322161724, 0.7884856164055829, 0.41809227322161724,
    -0.04068941760916406, -0.06453888262869706, 0, 0,
  ],
);

export const FILTERS = {
  haar: bankOf([Math.SQRT1_2, Math.SQRT1_2]),
  db1: bankOf([Math.SQRT1_2, Math.SQRT1_2]),
  db2: bankOf([-0.12940952255126037, 0.2241438680420134, 0.8365163037378079, 0.48296291314453416]),
  db3: bankOf([
    0.03522629188570953, -0.08544127388202666, -0.13501102001025458, 0.45987750211849154, 0.8068915093110925,
    0.33267055295008263,
  ]),
  db4: bankOf([
    -0.010597401785069032, 0.0328830116668852, 0.030841381835560764, -0.18703481171909309, -0.027983769416859854,
    0.6308807679298589, 0.7148465705529157, 0.2303778133088965,
  ]),
  db5: bankOf([
    0.0033357252854737712, -0.012580751999081999, -0.006241490212798274, 0.07757149384004572, -0.032244869584638375,
    -0.24229488706638203, 0.13842814590132074, 0.7243085284377729, 0.6038292697971896, 0.16010239797419293,
  ]),
  db6: bankOf([
    -0.0010773010853084796, 0.004777257510945511, 0.0005538422011614961, -0.03158203931748603, 0.027522865530305727,
    0.09750160558732304, -0.12976686756726194, -0.22626469396543983, 0.31525035170919763, 0.7511339080210954,
    0.49462389039845306, 0.11154074335010947,
  ]),
  db7: bankOf([
    0.00035371379997452024, -0.0018016407040474908, 0.0004295779729213665, 0.01255099855609984, -0.01657454163066688,
    -0.03802993693501441, 0.08061260915108308, 0.07130921926683026, -0.22403618499387498, -0.14390600392856498,
    0.4697822874051931, 0.7291320908462351, 0.3965393194819173, 0.07785205408500918,
  ]),
  db8: bankOf([
    -0.00011747678412476953, 0.0006754494064505693, -0.00039174037337694705, -0.004870352993451574,
    0.008746094047405777, 0.013981027917398282, -0.044088253930794755, -0.017369301001807547, 0.12874742662047847,
    0.0004724845739132828, -0.2840155429615469, -0.015829105256349306, 0.5853546836542067, 0.6756307362972898,
    0.31287159091429995, 0.05441584224310401,
  ]),
  coif1: bankOf([
    -0.015655728135791993, -0.07273261951252645, 0.3848648468648578, 0.8525720202116004, 0.3378976624574818,
    -0.07273261951252645,
  ]),
  coif2: bankOf([
    -0.000720549445520347, -0.0018232088709110323, 0.005611434819368834, 0.02368017194684777, -0.05943441864643109,
    -0.07648859907828076, 0.4170051844232391, 0.8127236354494135, 0.3861100668227629, -0.0673725547237256,
    -0.04146493678687178, 0.01638733646320364,
  ]),
  coif3: bankOf([
    -3.459977319727278e-5, -7.0983302506379e-5, 0.0004662169598204029, 0.0011175187708306303, -0.0025745176881367972,
    -0.009007976136730624, 0.015880544863669452, 0.03455502757329774, -0.08230192710629983, -0.07179982161915484,
    0.42848347637737, 0.7937772226260872, 0.40517690240911824, -0.06112339000297255, -0.06577191128146936,
    0.023452696142077168, 0.007782596425672746, -0.003793512864380802,
  ]),
  "9/7": NINE_SEVEN,
  "bior4.4": NINE_SEVEN,
} as const;

function checkTaps(name: string, taps: unknown): number[] {
  const isList = Array.isArray(taps) || taps instanceof Float32Array || taps instanceof Float64Array;
  const list: unknown[] = isList && taps.length <= MAX_TAPS ? Array.from(taps) : [];
  if (list.length > 0 && list.length % 2 === 0 && list.every(Number.isFinite)) return list as number[];
  throw invalidOption(
    `${name} must be an even number of finite taps, at most ${MAX_TAPS}. Add a zero to an odd filter.`,
  );
}

/** A list is the decomposition low-pass filter of an orthogonal wavelet. */
export function ownFilters(wavelet: object): Filters {
  if ("length" in wavelet) return bankOf(checkTaps("wavelet", wavelet));
  checkKeys(wavelet, ["decLo", "decHi", "recLo", "recHi"], "wavelet");
  const filter = (name: keyof Filters): number[] => checkTaps(`wavelet.${name}`, (wavelet as FilterBank)[name]);
  const filters = { decLo: filter("decLo"), decHi: filter("decHi"), recLo: filter("recLo"), recHi: filter("recHi") };
  if (Object.values(filters).some(({ length }) => length !== filters.decLo.length))
    throw invalidOption("The four filters of wavelet must have the same length. Pad the shorter ones with zeros.");
  return filters;
}

/** An even and an odd sample must each come back in its own place, and nowhere else. */
export function checkReconstructs({ decLo, decHi, recLo, recHi }: Filters): void {
  const { length } = decLo;
  for (const parity of [0, 1]) {
    const taps = range(0, length).filter((tap) => tap % 2 === parity);
    for (const delay of range(0, 2 * length - 1)) {
      const echo = sum(
        taps.map((tap) => at(decLo, tap) * (recLo[delay - tap] ?? 0) + at(decHi, tap) * (recHi[delay - tap] ?? 0)),
      );
      if (Math.abs(echo - (delay === length - 1 ? 1 : 0)) > RECONSTRUCTION_TOLERANCE)
        throw invalidOption(
          "These taps do not give the signal back, so they have no inverse. A single list must be an orthogonal low-pass filter whose taps add up to the square root of 2.",
        );
    }
  }
}
