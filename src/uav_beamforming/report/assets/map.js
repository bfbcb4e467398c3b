// The map: footprints, zones, path, users and vehicle at one instant, with pan and zoom.

// Footprints are worked out on a grid that gets coarser as beams and elements multiply, to keep the slider smooth.
const FOOTPRINT_WORK = 8e6;
const MOST_LABELS = 40;

class FlightMap {
  constructor(canvas, data) {
    Object.assign(this, { canvas, data });
    this.path = { time: unpack(data.path.time), points: unpack(data.path.points) };
    this.zones = data.zones.map((zone) => ({ name: zone.name, rings: zone.rings.map(unpack) }));
    this.fit();
    canvas.addEventListener("pointermove", (event) => event.buttons === 1 && this.pan(event));
    canvas.addEventListener("dblclick", (event) => this.zoom(event, event.shiftKey ? 2 : 0.5));
    canvas.addEventListener("wheel", (event) => event.ctrlKey && this.zoom(event, event.deltaY > 0 ? 1.2 : 1 / 1.2));
  }

  fit() {
    const [west, south, size] = this.data.window;
    Object.assign(this, { east: west + size / 2, north: south + size / 2, span: size });
  }

  pan(event) {
    this.east -= event.movementX / this.scale;
    this.north += event.movementY / this.scale;
    this.draw();
  }

  zoom(event, wanted) {
    event.preventDefault();
    // Zones are kept only this far out.
    const factor = Math.min(Math.max(this.span * wanted, 10), 4 * this.data.window[2]) / this.span;
    const [east, north] = this.toMap(event.offsetX, event.offsetY);
    this.east = east + (this.east - east) * factor;
    this.north = north + (this.north - north) * factor;
    this.span *= factor;
    this.draw();
  }

  toScreen(east, north) {
    return [this.width / 2 + (east - this.east) * this.scale, this.height / 2 - (north - this.north) * this.scale];
  }

  toMap(x, y) {
    return [this.east + (x - this.width / 2) / this.scale, this.north - (y - this.height / 2) / this.scale];
  }

  line(flat) {
    return Array.from({ length: flat.length / 2 }, (_, index) => this.toScreen(flat[2 * index], flat[2 * index + 1]));
  }

  /** `chosen` is the column of the one user whose beam to show, or null for all. */
  show(frame, states, chosen) {
    Object.assign(this, { frame, states, chosen });
    this.draw();
  }

  draw() {
    Object.assign(this, freshContext(this.canvas));
    if (!this.height) return;
    this.scale = this.height / this.span;
    this.drawGrid();
    this.zones.forEach((zone) => this.drawZone(zone));
    this.drawFootprints();
    this.drawPath();
    this.states.forEach((state, column) => this.drawUser(state, column));
    this.drawVehicle();
  }

  drawGrid() {
    const { pen, width, height } = this;
    const [[west, north], [east, south]] = [this.toMap(0, 0), this.toMap(width, height)];
    for (const tick of ticks(west, east, 10)) {
      const [x] = this.toScreen(tick, 0);
      stroke(pen, [[x, 0], [x, height]], GRID);
      if (x > 50) label(pen, `${short(tick, 7)} E`, x + 3, height - 9);
    }
    for (const tick of ticks(south, north, 9)) {
      const [, y] = this.toScreen(0, tick);
      stroke(pen, [[0, y], [width, y]], GRID);
      label(pen, `${short(tick, 7)} N`, 4, y - 8);
    }
    const rim = Array.from({ length: 361 }, (_, degree) => (degree * Math.PI) / 180);
    const radius = this.data.serviceRadius;
    stroke(pen, rim.map((angle) => this.toScreen(radius * Math.cos(angle), radius * Math.sin(angle))), MUTED, 1, [6, 6]);
  }

  drawFootprints() {
    const { frame, data } = this;
    const cost = data.array.rows * data.array.columns * (frame.beams.length + 1) + 30;
    const cell = Math.max(2, Math.sqrt((this.width * this.height * cost) / FOOTPRINT_WORK));
    const image = new ImageData(Math.ceil(this.width / cell), Math.ceil(this.height / cell));
    const receive = receiver(data.array, frame);
    const shown = frame.beams
      .map((column, beam) => ({ column, beam, ...data.users[column] }))
      .filter(({ column }) => this.chosen === null || column === this.chosen)
      .map(({ beam, target, colour }) => ({ beam, need: 10 ** (target / 10), rgb: channels(colour) }));
    for (let pixel = 0; shown.length && pixel < image.width * image.height; pixel++) {
      const [east, north] = this.toMap(((pixel % image.width) + 0.5) * cell, (Math.floor(pixel / image.width) + 0.5) * cell);
      const sinr = receive(east, north, 0);
      const reached = shown.find(({ beam, need }) => sinr[beam] >= need);
      if (reached) image.data.set(reached.rgb, 4 * pixel);
    }
    const layer = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    layer.getContext("2d").putImageData(image, 0, 0);
    this.pen.drawImage(layer, 0, 0, image.width * cell, image.height * cell);
  }

  drawZone({ name, rings }) {
    const { pen } = this;
    const outline = new Path2D();
    for (const ring of rings) this.line(ring).forEach(([x, y], index) => (index ? outline.lineTo(x, y) : outline.moveTo(x, y)));
    Object.assign(pen, { fillStyle: `${RED}40`, strokeStyle: RED, lineWidth: 1.2 });
    pen.fill(outline, "evenodd");
    pen.stroke(outline);
    if (this.zones.length <= MOST_LABELS && rings.length) {
      const [x, y] = this.line(rings[0]).reduce((a, b) => (b[1] < a[1] ? b : a));
      label(pen, name.slice(0, 60), x, y - 8, "center", RED);
    }
  }

  drawPath() {
    const points = this.line(this.path.points);
    const flown = points.filter((_, index) => this.path.time[index] <= this.frame.time);
    stroke(this.pen, points, `${MUTED}70`);
    stroke(this.pen, [...flown, this.toScreen(...this.frame.position)], INK, 1.5);
  }

  drawUser({ place, state }, column) {
    if (state === "absent") return;
    const { name, colour } = this.data.users[column];
    const [x, y] = this.toScreen(...place);
    if (state === "missed") this.dot(x, y, 9, "transparent", RED);
    if (state === "probed") this.dot(x, y, 9, "transparent", MUTED);
    this.dot(x, y, 5.5, state === "served" ? colour : "white", state === "served" ? "white" : colour);
    if (this.states.length <= MOST_LABELS || column === this.chosen) label(this.pen, name, x + 9, y - 9, "left", INK);
  }

  drawVehicle() {
    const [x, y] = this.toScreen(...this.frame.position);
    for (const side of [-6, 6]) stroke(this.pen, [[x - 6, y - side], [x + 6, y + side]], INK, 2.5);
    for (const right of [-6, 6]) for (const down of [-6, 6]) this.dot(x + right, y + down, 3.2, "white", INK);
  }

  dot(x, y, radius, fillStyle, strokeStyle) {
    const pen = Object.assign(this.pen, { fillStyle, strokeStyle, lineWidth: 1.6 });
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** Red, green, blue and a footprint's opacity, from "#rrggbb". */
function channels(colour) {
  return [...[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)), 70];
}
