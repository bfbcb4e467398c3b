// Time charts on a canvas, with a cursor at the slider's time.

const INK = "#1c2733";
const MUTED = "#66727f";
const GRID = "#e9edf0";
const RED = "#d1342b";

/** A cleared drawing context in CSS pixels, sharp on any screen. */
function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.lineJoin = pen.lineCap = "round";
  return { pen, width, height };
}

function stroke(pen, points, colour, width = 1, dash = []) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function label(pen, text, x, y, align = "left", colour = MUTED) {
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour, strokeStyle: "#ffffffd0", lineWidth: 3 });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** Round numbers between two limits, about `count` of them. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function short(value, digits = 4) {
  return Number.isFinite(value) ? String(Number(value.toPrecision(digits))) : "n/a";
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Chart {
  /** `clock` has the times of the bins, the first time and the duration; `seek` is called with a clicked time. */
  constructor(parent, title, clock, seek) {
    this.clock = clock;
    add(parent, "h2", { textContent: title });
    this.legend = add(parent, "div", { className: "legend" });
    const area = add(parent, "div", { className: "plot" });
    this.canvas = add(area, "canvas", { role: "img", ariaLabel: title });
    this.cursor = add(area, "div", { className: "cursor" });
    const point = (event) => {
      if (event.buttons === 1) seek(((event.offsetX - this.left) / (this.right - this.left)) * clock.duration);
    };
    this.canvas.addEventListener("pointerdown", point);
    this.canvas.addEventListener("pointermove", point);
  }

  /** Draw all but the cursor. */
  plot(content) {
    this.content = content;
    const { pen, width, height } = freshContext(this.canvas);
    Object.assign(this, { pen, left: 50, right: width - 10, top: 8, bottom: height - 20 });
    const curves = this.curves();
    const values = curves.flat().filter(Number.isFinite);
    if (values.length) {
      this.fit(values);
      this.drawAxes();
      [...curves.keys()].reverse().forEach((index) => this.drawCurve(curves[index], content.lines[index].colour));
      this.drawLevels();
    } else {
      label(pen, "nothing to show", width / 2, height / 2, "center");
    }
  }

  scaled(value) {
    return this.content.log ? Math.log10(value) : value;
  }

  curves() {
    const sum = new Float64Array(this.clock.bins.length);
    const height = (value, bin) => (this.content.stacked ? (sum[bin] += value) : this.scaled(value));
    return this.content.lines.map((line) => Array.from(line.values, height));
  }

  fit(values) {
    const { levels, log, floating } = this.content;
    const all = values.concat(levels.map((level) => this.scaled(level.value)), log || floating ? [] : [0]);
    const [low, high] = [Math.min, Math.max].map((pick) => all.reduce((a, b) => pick(a, b)));
    const border = 0.1 * (high - low) || 1;
    [this.low, this.high] = log ? [Math.floor(low), Math.ceil(high + 0.2)] : [low && low - border, high + border];
  }

  x(time) {
    return this.left + (time / this.clock.duration) * (this.right - this.left);
  }

  y(value) {
    return this.bottom - ((value - this.low) / (this.high - this.low)) * (this.bottom - this.top);
  }

  drawAxes() {
    const { pen, content, clock } = this;
    for (const tick of ticks(this.low, this.high, 6).filter((tick) => !content.log || Number.isInteger(tick))) {
      stroke(pen, [[this.left, this.y(tick)], [this.right, this.y(tick)]], GRID);
      label(pen, content.log && tick < -3 ? `1e${tick}` : short(content.log ? 10 ** tick : tick), this.left - 6, this.y(tick), "right");
    }
    for (const tick of ticks(clock.start, clock.start + clock.duration, 7)) {
      label(pen, `${short(tick, 12)} s`, Math.min(this.x(tick - clock.start), this.right - 6), this.bottom + 12, "center");
    }
  }

  drawCurve(curve, colour) {
    let run = [];
    // The NaN at the end closes the last run.
    [...curve, NaN].forEach((value, bin) => {
      if (Number.isFinite(value)) return run.push([this.x(this.clock.bins[bin]), this.y(value)]);
      if (run.length) this.drawRun(run, colour);
      run = [];
    });
  }

  drawRun(run, colour) {
    const [first, last] = [run[0], run[run.length - 1]];
    if (!this.content.stacked) return stroke(this.pen, [...run, [last[0] + 0.1, last[1]]], colour, 1.3);
    stroke(this.pen, [[first[0], this.bottom], ...run, [last[0], this.bottom]], colour, 0.1);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  drawLevels() {
    for (const { name, value } of this.content.levels) {
      const y = this.y(this.scaled(value));
      stroke(this.pen, [[this.left, y], [this.right, y]], RED, 1, [5, 4]);
      label(this.pen, `${name} ${short(value)} ${this.content.unit}`, this.right - 4, y + (this.content.floating ? 8 : -7), "right", RED);
    }
  }

  /** Move the cursor, and show each line's value there. */
  show(time) {
    this.cursor.style.left = `${this.x(time)}px`;
    const bin = Math.max(this.clock.bins.filter((start) => start <= time).length - 1, 0);
    this.legend.textContent = this.content.caption ?? "";
    for (const line of this.content.caption ? [] : this.content.lines) {
      const entry = add(this.legend, "span");
      add(entry, "i").style.background = line.colour;
      const value = line.values[bin];
      entry.append(`${line.name}: ${short(value, 3)} ${Number.isFinite(value) ? this.content.unit : ""}`);
    }
  }
}
