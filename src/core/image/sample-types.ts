export interface SampleTraits {
  bytes: number;
  isSigned: boolean;
  isFloat: boolean;
  /** The typed array whose elements are such samples. */
  array: new (
    length: number,
  ) => ArrayBufferView;
}

export const SAMPLE_TRAITS = {
  u8: { bytes: 1, isSigned: false, isFloat: false, array: Uint8Array },
  i8: { bytes: 1, isSigned: true, isFloat: false, array: Int8Array },
  u16: { bytes: 2, isSigned: false, isFloat: false, array: Uint16Array },
  i16: { bytes: 2, isSigned: true, isFloat: false, array: Int16Array },
  u32: { bytes: 4, isSigned: false, isFloat: false, array: Uint32Array },
  i32: { bytes: 4, isSigned: true, isFloat: false, array: Int32Array },
  f32: { bytes: 4, isSigned: true, isFloat: true, array: Float32Array },
} as const satisfies Record<string, SampleTraits>;

export type SampleType = keyof typeof SAMPLE_TRAITS;
export const SAMPLE_TYPES: readonly SampleType[] = Object.keys(SAMPLE_TRAITS) as SampleType[];

/** Every mode but `generic` has unsigned samples. */
export function hasSignedSamples({ sampleType }: { sampleType?: SampleType }): boolean {
  return sampleType !== undefined && SAMPLE_TRAITS[sampleType].isSigned;
}

export function hasFloatSamples({ sampleType }: { sampleType?: SampleType }): boolean {
  return sampleType !== undefined && SAMPLE_TRAITS[sampleType].isFloat;
}

export function integerSampleType(bytes: number, isSigned: boolean): SampleType {
  return (
    SAMPLE_TYPES.find((type) => SAMPLE_TRAITS[type].bytes === bytes && SAMPLE_TRAITS[type].isSigned === isSigned) ??
    "u8"
  );
}

/** Whether an array's bytes can be taken as raw samples. Unsigned arrays are plain bytes; others must be of their kind. */
export function canHoldSamples(data: ArrayBufferView, { sampleType }: { sampleType?: SampleType }): boolean {
  // The tag, unlike the class, is the same for a Buffer and for an array from another realm.
  const tag = (data as Uint8Array)[Symbol.toStringTag] as string;
  if (tag === "DataView" || tag === "Uint8ClampedArray") return true;
  const given = Object.values(SAMPLE_TRAITS).find(({ array }) => array.name === tag);
  const wanted = SAMPLE_TRAITS[sampleType ?? "u8"];
  return given !== undefined && (!given.isSigned || (wanted.isSigned && given.isFloat === wanted.isFloat));
}
