// The picture: tiles, scales, events, the selection and the playhead; and the pointer on it.

import { Tiles } from "./tiles.js";
import { plain, stamp, timeTicks } from "./words.js";

const [LEFT, BOTTOM, LANE] = [46, 26, 12];
const QUIET = "#97a7be";
const BOXES_WHEN_FEWER = 400;

export function fitCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const scale = devicePixelRatio;
  if (canvas.width !== Math.round(width * scale) || canvas.height !== Math.round(height * scale)) {
    [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
  }
  const context = canvas.getContext("2d");
  context.setTransform(scale, 0, 0, scale, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = "12px system-ui, sans-serif";
  return { context, width, height };
}

export class Spectrogram {
  constructor(canvas, view, events, player, actions) {
    Object.assign(this, { canvas, view, events, player, actions, tiles: new Tiles(view, () => this.redraw()) });
    for (const source of [view, events, player]) source.addEventListener("change", () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(canvas);
    this.#listen();
  }

  get width() { return this.canvas.clientWidth - LEFT; }
  get height() { return this.canvas.clientHeight - BOTTOM - LANE; }
  x = (time) => ((time - this.view.from) / (this.view.to - this.view.from)) * this.width;
  time = (x) => this.view.from + (x / this.width) * (this.view.to - this.view.from);

  y(hz) {
    const [low, high] = this.view.station.band;
    return this.height * Math.min(Math.max(Math.log(high / hz) / Math.log(high / low), 0), 1);
  }

  hz(y) {
    const [low, high] = this.view.station.band;
    return high * (low / high) ** Math.min(Math.max(y / this.height, 0), 1);
  }

  redraw() {
    this.canvas.ariaBusy = "true";
    this.queued ??= requestAnimationFrame(() => {
      this.queued = null;
      const { context } = fitCanvas(this.canvas);
      context.translate(LEFT, 0);
      this.#scales(context);
      context.beginPath();
      context.rect(0, 0, this.width, this.height + LANE);
      context.save();
      context.clip();
      this.#gaps(context);
      const complete = this.tiles.paint(context, this.x, this.width, this.height);
      this.#events(context);
      this.#selection(context);
      context.restore();
      this.canvas.ariaBusy = String(!complete || Math.abs(this.view.from - this.view.goal[0]) + Math.abs(this.view.to - this.view.goal[1]) > 1e-3);
    });
  }

  // Hatching lies under the tiles, which are clear where there is no data.
  #gaps(context) {
    context.fillStyle = "#1a2333";
    context.fillRect(0, 0, this.width, this.height);
    context.strokeStyle = "#2b3950";
    context.beginPath();
    for (let x = -this.height; x < this.width; x += 14) {
      context.moveTo(x, this.height - 1);
      context.lineTo(x + this.height, 0);
    }
    context.stroke();
  }

  #scales(context) {
    const { from, to } = this.view;
    Object.assign(context, { fillStyle: QUIET, textAlign: "right", textBaseline: "middle" });
    context.fillText("Hz", -8, 10);
    for (let power = -4; power < 4; power++) {
      for (const hz of [1, 2, 5].map((step) => Number(`${step}e${power}`))) {
        const y = this.y(hz);
        if (y < 24 || y > this.height - 4) continue;
        context.fillText(hz, -8, y);
        context.fillRect(-4, y, 4, 1);
      }
    }
    const y = this.height + LANE;
    const date = `${to - from < 172_800 ? `${stamp(from).slice(0, 10)} ` : ""}UTC`;
    context.textAlign = "left";
    context.fillText(date, 8 - LEFT, y + 15);
    const taken = context.measureText(date).width + 48 - LEFT;
    context.textAlign = "center";
    for (const [time, text] of timeTicks(from, to, ((to - from) * 90) / this.width)) {
      context.fillRect(this.x(time), y, 1, 5);
      if (this.x(time) > taken && this.x(time) < this.width - 30) context.fillText(text, this.x(time), y + 15);
    }
  }

  #box({ start, end, low_hz, high_hz }) {
    const [left, top] = [this.x(start) - 3, this.y(high_hz ?? Infinity) - 2];
    return [left, top, this.x(end) + 3 - left, this.y(low_hz || 1e-9) + 2 - top];
  }

  #events(context) {
    const visible = this.events.between(this.view.from, this.view.to);
    const marked = new Set();
    Object.assign(context, { textAlign: "left", textBaseline: "bottom" });
    for (const event of visible) {
      const [left, top, width, height] = this.#box(event);
      const current = event === this.events.current;
      context.globalAlpha = event.verdict === "rejected" && !current ? 0.35 : 1;
      context.fillStyle = this.events.colour(event);
      const mark = `${event.label} ${Math.round(left)}`;
      if (!marked.has(mark)) context.fillRect(left + 3, this.height + 3, Math.max(width - 6, 1.5), LANE - 5);
      marked.add(mark);
      // Far out, boxes would hide the very sounds that they mark.
      if (!current && width < 30 && (visible.length > BOXES_WHEN_FEWER || width < 6.5)) continue;
      Object.assign(context, { strokeStyle: current ? "#fff" : context.fillStyle, lineWidth: current ? 2 : 1.25 });
      context.setLineDash(event.verdict === "rejected" ? [3, 3] : []);
      context.strokeRect(left, top, width, height);
      context.fillStyle = "#fff";
      if (current || width > 140) context.fillText(plain(event.label), Math.max(left, 4), Math.max(top - 3, 16));
    }
    context.globalAlpha = 1;
    context.setLineDash([]);
  }

  #selection(context) {
    const selection = this.view.selection;
    if (selection) {
      const [left, right] = [this.x(selection.start), this.x(selection.end)];
      context.fillStyle = "#ffffff12";
      context.fillRect(left, 0, right - left, this.height);
      context.fillStyle = "#ffffff70";
      for (const x of [left, right]) context.fillRect(x, 0, 1, this.height);
      Object.assign(context, { strokeStyle: "#ffffff90", lineWidth: 1 });
      if (selection.low_hz) context.strokeRect(left, this.y(selection.high_hz), right - left, this.y(selection.low_hz) - this.y(selection.high_hz));
    }
    context.fillStyle = "#fff";
    if (this.player.playing) context.fillRect(this.x(this.player.time) - 1, 0, 2, this.height + LANE);
  }

  #listen() {
    const { canvas, view } = this;
    const place = (pointer) => [pointer.offsetX - LEFT, pointer.offsetY];
    let drag = null;
    canvas.addEventListener("wheel", (wheel) => {
      wheel.preventDefault();
      const scale = wheel.deltaMode ? 30 : 1;
      if (wheel.shiftKey || Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY)) {
        view.move(((wheel.deltaX || wheel.deltaY) * scale) / this.width, { glide: false });
      } else {
        view.zoom(Math.exp((wheel.deltaY * scale) / 300), this.time(place(wheel)[0]), { glide: Math.abs(wheel.deltaY * scale) > 50 });
      }
    }, { passive: false });
    canvas.addEventListener("pointerdown", (pointer) => {
      canvas.setPointerCapture(pointer.pointerId);
      const moving = pointer.shiftKey || pointer.button === 1 || pointer.offsetY > this.height + LANE;
      drag = pointer.button === 2 ? null : { from: place(pointer), last: place(pointer)[0], moving, moved: false };
    });
    canvas.addEventListener("pointermove", (pointer) => {
      const [x, y] = place(pointer);
      if (!drag || !(drag.moved ||= Math.abs(x - drag.from[0]) > 4)) return;
      if (drag.moving) {
        view.move((drag.last - x) / this.width, { glide: false });
      } else {
        const [start, end] = [x, drag.from[0]].map(this.time).sort((a, b) => a - b);
        const [low_hz, high_hz] = [y, drag.from[1]].map((at) => this.hz(at)).sort((a, b) => a - b);
        view.set({ selection: Math.abs(y - drag.from[1]) > 8 ? { start, end, low_hz, high_hz } : { start, end } });
      }
      drag.last = x;
    });
    canvas.addEventListener("pointercancel", () => { drag = null; });
    canvas.addEventListener("pointerup", (pointer) => {
      if (drag?.moved && !drag.moving) this.actions.dragged();
      if (drag && !drag.moved) this.#pick(...place(pointer));
      drag = null;
    });
  }

  #pick(x, y) {
    const under = this.events.between(this.time(x - 6), this.time(x + 6)).filter((event) => {
      const [, top, , height] = this.#box(event);
      return y > this.height || (y > top - 6 && y < top + height + 6);
    });
    under.sort((a, b) => a.end - a.start - (b.end - b.start));
    if (under.length) this.actions.picked(under[0]);
  }
}
