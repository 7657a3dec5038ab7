import type { Size } from "../../core/image/geometry.js";
import type { Sharp } from "../sharp.js";

/** How to show a picture, as opposed to keeping its samples. Applied in this order. */
export interface View {
  size: Size;
  mirror?: boolean;
  /** Clockwise. */
  degrees?: number;
  gray?: boolean;
  /** Only black and white. */
  bitonal?: boolean;
}

const MIDDLE_GRAY = 128;

/** The box around the turned picture. */
export function turnedSize({ size: { width, height }, degrees = 0 }: View): Size {
  const [cosine, sine] = [Math.abs(Math.cos((degrees * Math.PI) / 180)), Math.abs(Math.sin((degrees * Math.PI) / 180))];
  return { width: Math.round(width * cosine + height * sine), height: Math.round(width * sine + height * cosine) };
}

export function changesNothing({ size, mirror, degrees, gray, bitonal }: View, from: Size): boolean {
  return size.width === from.width && size.height === from.height && !(mirror || degrees || gray || bitonal);
}

/** The corners that turning leaves empty are clear if the format has alpha, and otherwise white. */
export function applyView(
  pipeline: Sharp,
  from: Size,
  { size, mirror, degrees, bitonal }: View,
  hasAlpha: boolean,
): void {
  if (size.width !== from.width || size.height !== from.height) pipeline.resize({ ...size, fit: "fill" });
  if (mirror) pipeline.flop();
  if (degrees) pipeline.rotate(degrees, { background: { r: 255, g: 255, b: 255, alpha: hasAlpha ? 0 : 1 } });
  if (bitonal) pipeline.threshold(MIDDLE_GRAY);
}
