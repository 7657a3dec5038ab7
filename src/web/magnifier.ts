// Which part of a picture the Quality view shows, and the controls that move it.

import type { Region, Size } from "../core/image/geometry.js";
import { byId } from "./dom.js";

const SMALLEST_SIDE = 64;
/** An arrow key moves by this share of what is shown. */
const KEY_STEP = 1 / 4;
const KEY_MOVES: Record<string, readonly [number, number]> = {
  ArrowLeft: [-KEY_STEP, 0],
  ArrowRight: [KEY_STEP, 0],
  ArrowUp: [0, -KEY_STEP],
  ArrowDown: [0, KEY_STEP],
};

export class Magnifier {
  private zoom = 1;
  private centre: { x: number; y: number };

  constructor(
    private readonly picture: Size,
    private readonly stage: HTMLElement,
    private readonly onChange: () => void,
  ) {
    this.centre = { x: picture.width / 2, y: picture.height / 2 };
    byId("quality-in").onclick = (): void => this.zoomTo(2 * this.zoom);
    byId("quality-out").onclick = (): void => this.zoomTo(this.zoom / 2);
    byId("quality-fit").onclick = (): void => this.zoomTo(1);
    stage.onkeydown = (event): void => {
      const move = event.target === stage ? KEY_MOVES[event.key] : undefined;
      if (!move) return;
      event.preventDefault();
      this.moveBy(...move);
    };
    stage.onpointerdown = (down): void => void (down.target instanceof HTMLCanvasElement && this.drag(down));
    stage.tabIndex = 0;
    stage.classList.remove("zoomed");
  }

  /** In full-size pixels. */
  get region(): Region {
    const { picture, centre } = this;
    const { clientWidth, clientHeight } = this.stage;
    const scale = this.zoom * Math.min(clientWidth / picture.width, clientHeight / picture.height);
    const sideOf = (shown: number, whole: number): number =>
      Math.max(1, Math.min(whole, Math.round(shown / scale) || whole));
    const [width, height] = [sideOf(clientWidth, picture.width), sideOf(clientHeight, picture.height)];
    const startOf = (middle: number, side: number, whole: number): number =>
      Math.max(0, Math.min(whole - side, Math.round(middle - side / 2)));
    return { x: startOf(centre.x, width, picture.width), y: startOf(centre.y, height, picture.height), width, height };
  }

  private zoomTo(zoom: number): void {
    const { width, height } = this.region;
    if (zoom > this.zoom && Math.max(width, height) < 2 * SMALLEST_SIDE) return;
    this.zoom = Math.max(1, zoom);
    this.stage.classList.toggle("zoomed", this.zoom > 1);
    this.onChange();
  }

  /** In shares of what is shown. */
  private moveBy(across: number, down: number): void {
    const { x, y, width, height } = this.region;
    this.centre = { x: x + (0.5 + across) * width, y: y + (0.5 + down) * height };
    if (this.zoom > 1) this.onChange();
  }

  private drag({ pointerId, clientX, clientY }: PointerEvent): void {
    const { stage } = this;
    if (this.zoom === 1) return;
    stage.setPointerCapture(pointerId);
    stage.onpointermove = (move): void =>
      stage.style.setProperty("--dragged", `${move.clientX - clientX}px ${move.clientY - clientY}px`);
    stage.onpointerup = (up): void => {
      [stage.onpointermove, stage.onpointerup] = [null, null];
      this.moveBy((clientX - up.clientX) / stage.clientWidth, (clientY - up.clientY) / stage.clientHeight);
    };
  }
}
