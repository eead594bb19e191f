// Draws one run of a strip's pixels, a zone or a gap, and says what is under the pointer.

import { TITLES, byId, element, setText } from "./dom.js";

const TALLEST_PX = 200;
let pointedAt = null;

export class PixelView {
  // `zone` is a zone of the patch, or just { first, pixels } for pixels in none.
  constructor(zone, colorOrder, label) {
    this.zone = zone;
    this.channels = colorOrder.length;
    this.offsets = [..."RGBW"].map((letter) => colorOrder.indexOf(letter));
    this.canvas = element("canvas");
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `Pixels of ${label}. Arrow keys read each one.`);
    this.cursor = element("div", "cursor");
    this.cursor.hidden = true;
    this.node = element("div", "pixels", this.canvas, this.cursor);
    this.canvas.onpointermove = this.canvas.onpointerdown = (event) =>
      this.point(Math.floor(event.offsetY / this.cell) * this.columns + Math.floor(event.offsetX / this.cell));
    this.canvas.onpointerleave = (event) => event.pointerType === "mouse" && this.point(null);
    this.canvas.onblur = () => this.point(null);
    this.canvas.onkeydown = (event) => this.step(event);
  }

  fit(widthPx) {
    const { pixels, zigzag } = this.zone;
    const wanted = zigzag
      ? Math.min(widthPx / zigzag, (1.5 * TALLEST_PX) / Math.ceil(pixels / zigzag), 22)
      : Math.min(Math.max(widthPx / pixels, 9), 22, Math.sqrt((widthPx * TALLEST_PX) / 4 / pixels));
    this.cell = Math.max(1, Math.floor(wanted));
    const fitting = Math.max(1, Math.floor(widthPx / this.cell));
    // Rows of whole tens are easy to count along.
    this.columns = zigzag || (pixels <= fitting ? pixels : fitting - (fitting > 10 ? fitting % 10 : 0));
    const rows = Math.ceil(pixels / this.columns);
    Object.assign(this.canvas, { width: this.columns, height: rows });
    this.canvas.style.width = `${this.columns * this.cell}px`;
    this.canvas.style.height = `${rows * this.cell}px`;
    this.node.style.setProperty("--cell", `${this.cell}px`);
    this.node.style.setProperty("--gap", `${this.cell > 11 ? 2 : this.cell > 3 ? 1 : 0}px`);
    this.image = new ImageData(this.columns, rows);
    this.physical = new Uint32Array(pixels); // for each cell, its pixel within the run
    for (let pixel = 0; pixel < pixels; pixel++) this.physical[zigzag ? this.place(pixel) : pixel] = pixel;
    if (this.frame) this.draw(this.frame);
  }

  // Where a physical pixel lies in the console's order, before grouping.
  place(pixel) {
    const { pixels, reverse, zigzag } = this.zone;
    const place = reverse ? pixels - 1 - pixel : pixel;
    const rowStart = zigzag ? place - (place % zigzag) : 0;
    if (!zigzag || (rowStart / zigzag) % 2 === 0) return place;
    return rowStart + Math.min(zigzag, pixels - rowStart) - 1 - (place - rowStart);
  }

  draw(frame) {
    this.frame = frame;
    if (!this.image) return;
    const { data } = this.image;
    const [red, green, blue, white] = this.offsets;
    this.physical.forEach((pixel, cell) => {
      const at = (this.zone.first - 1 + pixel) * this.channels;
      const extra = white < 0 ? 0 : frame[at + white];
      data[cell * 4] = frame[at + red] + extra;
      data[cell * 4 + 1] = frame[at + green] + extra;
      data[cell * 4 + 2] = frame[at + blue] + extra;
      data[cell * 4 + 3] = 255;
    });
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    if (pointedAt === this) setText(byId("readout"), this.describe(this.physical[this.pointed]));
  }

  step(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -this.columns, ArrowDown: this.columns }[event.key];
    if (event.key === "Escape") this.point(null);
    if (!by) return;
    event.preventDefault();
    this.point(pointedAt === this ? Math.max(0, Math.min(this.pointed + by, this.zone.pixels - 1)) : 0);
  }

  point(cell) {
    const readout = byId("readout");
    if (cell === null && pointedAt !== this) return;
    forgetPointer();
    if (cell === null || !(cell in this.physical) || !this.frame) return;
    [pointedAt, this.pointed] = [this, cell];
    this.cursor.style.left = `${(cell % this.columns) * this.cell}px`;
    this.cursor.style.top = `${Math.floor(cell / this.columns) * this.cell}px`;
    this.cursor.hidden = readout.hidden = false;
    setText(readout, this.describe(this.physical[cell]));
    const box = this.cursor.getBoundingClientRect();
    const above = box.top - readout.offsetHeight - 14;
    readout.style.left = `${Math.max(12, Math.min(box.left - 20, innerWidth - readout.offsetWidth - 24))}px`;
    readout.style.top = `${above > 0 ? above : box.bottom + 14}px`;
  }

  describe(pixel) {
    const at = (this.zone.first - 1 + pixel) * this.channels;
    const values = this.offsets.flatMap((offset, n) => (offset < 0 ? [] : `${"RGBW"[n]} ${this.frame[at + offset]}`));
    return [`Pixel ${this.zone.first + pixel}`, ...this.addresses(pixel), values.join("  ")].join("\n");
  }

  *addresses(pixel) {
    const { universes, group, channels_per_pixel: each, leading_channels: leading, ddp_offset: ddp } = this.zone;
    if (!universes) return;
    const start = each ? leading + each * Math.floor(this.place(pixel) / group) : 0;
    const stop = start + (each || leading);
    let passed = 0;
    for (const { first_channel: first, last_channel: last, ...numbers } of universes) {
      const [from, to] = [first + Math.max(0, start - passed), Math.min(last, first + stop - passed - 1)];
      if (from <= to) {
        const names = Object.entries(numbers).map(([protocol, number]) => `${TITLES[protocol]} ${number}`);
        yield `${names.join(" / ")}, ${from === to ? `channel ${from}` : `channels ${from}–${to}`}`;
      }
      passed += last - first + 1;
    }
    if (ddp !== null) yield `DDP bytes ${ddp + start}–${ddp + stop - 1}`;
  }
}

export function forgetPointer() {
  if (pointedAt) pointedAt.cursor.hidden = byId("readout").hidden = true;
  pointedAt = null;
}

addEventListener("scroll", forgetPointer, { passive: true });
