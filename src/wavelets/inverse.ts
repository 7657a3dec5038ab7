import { type Bands, joinBands } from "./bands.js";
import { type Basis, joinBasis } from "./packets.js";
import { type Clamp, clamp, type Grid, type Samples } from "./signal.js";

/** The picture or signal of some bands or of a packet basis, held to `range`. The coefficients are not changed. */
export function inverse<Data extends Samples>(coefficients: Bands<Data> | Basis<Data>, range: Clamp = {}): Grid<Data> {
  const isBasis = Array.isArray((coefficients as Basis | undefined)?.nodes);
  const result = isBasis ? joinBasis(coefficients as Basis) : joinBands(coefficients as Bands);
  clamp(result.data, range);
  return result as Grid<Data>;
}
