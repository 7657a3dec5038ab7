export { convertToSrgb, grayToLuma, repeatLastPixel, rgbToYcc420, rgbToYcc444 } from "./colour";
export { tokenizeMcuRow } from "./forward-dct";
export { packTokens, stuffBytes } from "./huffman-writer";
export { requantiseMcuRow } from "./requantise";
export { areBlocksWithin, finishReadingScan, readUnitRow, tabulateCoefficients } from "./scan-reader";
export { finishWritingScan, tabulateSmallValues, writeUnitRow } from "./scan-writer";
