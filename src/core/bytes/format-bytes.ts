/** For people, to three digits. */
export function formatBytes(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  return power === 0 ? `${bytes} B` : `${(rounded / 1000 ** power).toPrecision(3)} ${"kMGT"[power - 1]}B`;
}
