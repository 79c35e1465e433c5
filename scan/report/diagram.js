
// The phase diagram: every point of a slice on one canvas, with zoom and picking.

const VIRIDIS = [[68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140],
  [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37]];
const SHADES = 64;
const PICK_RADIUS = 20;

function viridis(shade) {
  const at = (shade / (SHADES - 1)) * (VIRIDIS.length - 1);
  const i = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[i].map((part, k) => Math.round(part + (at - i) * (VIRIDIS[i + 1][k] - part)))})`;
}

function drawMarker(pen, { colour, marker }, x, y, radius) {
  pen.fillStyle = colour === "#ECECEC" ? "#DADADA" : colour; // pale enough for an area, too pale for a dot
  if (!marker && radius < 2) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.beginPath();
  if (!marker || marker === "o") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else {
    const turn = marker === "X" ? Math.PI / 4 : 0;
    for (let corner = 0; corner < 8; corner++) {
      const reach = radius * (corner % 2 === 0 ? 1.5 : marker === "D" ? 1.06 : 0.6);
      pen.lineTo(x + reach * Math.cos(turn + (corner * Math.PI) / 4), y + reach * Math.sin(turn + (corner * Math.PI) / 4));
    }
    pen.closePath();
  }
  pen.fill();
  if (marker) pen.stroke();
}

class Diagram {
  constructor(survey, choose) {
    Object.assign(this, { survey, choose, canvas: byId("diagram"), chosen: -1 });
    const at = (event) => [event.offsetX, event.offsetY];
    this.canvas.onpointerdown = (event) => {
      this.start = at(event);
      this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointermove = (event) => this.start && this.overlay(at(event));
    this.canvas.onpointerup = (event) => this.start && this.release(this.start, at(event));
    this.canvas.onpointercancel = () => (this.start = null);
  }

  show(plane, rows) {
    const xs = plane[0] ? this.survey.arrays.get(plane[0]) : new Uint8Array(this.survey.size);
    // A scan of one parameter is the curve of the chosen variable.
    const curve = plane[1] ? "" : byId("colour").value || "v_w";
    const ys = curve ? this.column(curve) : this.survey.arrays.get(plane[1]);
    const ranges = [xs, ys].map((values) => padded(extent(rows.map((row) => values[row])), 0.03));
    const [low, high] = ranges[1];
    const foot = curve && rows.some((row) => Number.isNaN(ys[row])) ? low - 0.06 * (high - low) : NaN;
    if (!Number.isNaN(foot)) ranges[1][0] = foot - 0.04 * (high - low);
    Object.assign(this, { plane, rows, xs, curve, ranges, foot, ys: ys.map((y) => (Number.isNaN(y) ? foot : y)) });
    this.draw();
  }

  // A variable's value in each row, at the chosen level.
  column(name) {
    const { arrays, variables, levels, size } = this.survey;
    const [stride, first] = variables.get(name)?.onLevel ? [levels.length, Number(byId("level").value)] : [1, 0];
    return Float64Array.from({ length: size }, (_, row) => arrays.get(name)?.[row * stride + first] ?? NaN);
  }

  // The line through neighbours that have a value, unless the wall jumps between them.
  join() {
    const { survey, xs, ys, foot, frame: { pen, x, y } } = this;
    const outcome = (row) => survey.arrays.get("outcome")[row * survey.levels.length + Number(byId("level").value)];
    const ofTheWall = survey.variables.get(this.curve)?.onLevel;
    const branch = (row) => (ofTheWall && (outcome(row) === HYBRID ? DEFLAGRATION : outcome(row)));
    const rows = this.rows.filter((row) => Number.isFinite(xs[row])).sort((a, b) => xs[a] - xs[b]);
    pen.beginPath();
    rows.forEach((row, i) => {
      const last = rows[i - 1];
      const joined = i && ys[row] !== foot && ys[last] !== foot && branch(row) === branch(last);
      pen[joined ? "lineTo" : "moveTo"](x(xs[row]), y(ys[row]));
    });
    pen.stroke();
  }

  // The rows in view, grouped by look and in the order of drawing: no wall, walls, then failures.
  layers() {
    const { survey, xs, ys, ranges: [[x0, x1], [y0, y1]] } = this;
    const [count, level, name] = [survey.levels.length, Number(byId("level").value), byId("colour").value];
    const [outcomes, values] = [survey.arrays.get("outcome"), name && !this.curve && this.column(name)];
    const rows = this.rows.filter((row) => xs[row] >= x0 && xs[row] <= x1 && ys[row] >= y0 && ys[row] <= y1);
    const value = (row) => (values ? values[row] : NaN);
    const [low, high] = extent(rows.map(value));
    const warp = ["alpha", "beta_over_H", "snr", "cp_scale_observed"].includes(name) && low > 0 ? Math.log : (v) => v;
    const shades = Array.from({ length: SHADES }, (_, shade) => ({ colour: viridis(shade), rank: 1 }));
    const blanks = new Map([...survey.looks].map(([code, look]) => {
      const runaway = survey.statuses[code] === "runaway";
      return [look, { label: `no value: ${look.label}`, colour: runaway ? "#A0A0A0" : "#ECECEC" }];
    }));
    const layers = new Map();
    for (const row of rows) {
      let look = survey.looks.get(outcomes[row * count + level]);
      if (values && !look.marker) {
        const share = (warp(value(row)) - warp(low)) / (warp(high) - warp(low) || 1);
        look = shades[Math.round(share * (SHADES - 1))] ?? blanks.get(look);
      }
      if (!layers.has(look)) layers.set(look, []);
      layers.get(look).push(row);
    }
    this.visible = rows;
    const sorted = [...layers].sort(([a], [b]) => (a.rank ?? 0) - (b.rank ?? 0));
    return { layers: sorted, scale: low <= high && { name, low, high, log: warp === Math.log } };
  }

  draw() {
    const labels = [this.plane[0], this.curve || this.plane[1]].map((name) => withUnit(name, this.survey.variables.get(name)?.units));
    const { layers, scale } = this.layers();
    const { pen, x, y } = (this.frame = axes(this.canvas, ...this.ranges, ...labels, this.foot));
    const radius = Math.min(7, Math.max(1, this.canvas.clientWidth / 4.5 / Math.sqrt(this.visible.length)));
    if (this.curve) this.join();
    pen.lineWidth = 0.6;
    for (const [look, rows] of layers) {
      const size = look.marker && rows.length < 2000 ? Math.max(radius, 4) : radius;
      for (const row of rows) drawMarker(pen, look, x(this.xs[row]), y(this.ys[row]), size);
    }
    this.picture = pen.getImageData(0, 0, this.canvas.width, this.canvas.height);
    this.overlay();
    this.legend(layers, scale);
    this.countOmitted(layers);
  }

  // The points that the diagram does not show, by cause.
  countOmitted(layers) {
    const { survey, rows, visible, xs, ys } = this;
    const places = new Map();
    for (const [look, members] of layers) {
      for (const row of members) {
        const key = `${xs[row]} ${ys[row]}`;
        const { count = 0, first = look, mixed = false } = places.get(key) ?? {};
        places.set(key, { count: count + 1, first, mixed: mixed || first !== look });
      }
    }
    const unplaced = rows.filter((row) => Number.isNaN(xs[row] + ys[row])).length;
    const causes = [
      [survey.size - rows.length, "outside this slice"],
      [unplaced, "pending or left out"],
      [rows.length - unplaced - visible.length, "outside the axes"],
      [[...places.values()].reduce((sum, { count, mixed }) => sum + (mixed ? count - 1 : 0), 0), "behind other points"],
    ];
    const words = causes.filter(([count]) => count).map(([count, cause]) => `${count.toLocaleString("en")} ${cause}`);
    byId("omitted").textContent = words.length ? `Not shown: ${words.join(", ")}.` : "";
  }

  legend(layers, scale) {
    const entries = layers.filter(([look]) => look.label).reverse().map(([look, rows]) => {
      const swatch = element("canvas", "", { width: 28, height: 28 });
      drawMarker(swatch.getContext("2d"), look, 14, 14, look.marker ? 9 : 12);
      const entry = element("span");
      entry.append(swatch, `${look.label} (${rows.length.toLocaleString("en")})`);
      return entry;
    });
    if (scale) {
      const bar = element("canvas", "", { width: 3 * SHADES, height: 14 });
      const pen = bar.getContext("2d");
      for (let shade = 0; shade < SHADES; shade++) {
        pen.fillStyle = viridis(shade);
        pen.fillRect(3 * shade, 0, 3, 14);
      }
      const name = withUnit(scale.name, this.survey.variables.get(scale.name).units);
      entries.unshift(element("span", `${name}${scale.log ? ", log scale" : ""}: ${figures(scale.low, 3)}`));
      entries[0].append(bar, figures(scale.high, 3));
    }
    byId("legend").replaceChildren(...entries);
  }

  // The ring around the chosen point, and the box being dragged.
  overlay(corner) {
    const { pen, x, y } = this.frame;
    pen.putImageData(this.picture, 0, 0);
    pen.lineWidth = 1.5;
    pen.beginPath();
    if (this.rows.includes(this.chosen)) pen.arc(x(this.xs[this.chosen]), y(this.ys[this.chosen]), 10, 0, 2 * Math.PI);
    if (corner) pen.rect(...this.start, corner[0] - this.start[0], corner[1] - this.start[1]);
    pen.stroke();
  }

  release([x0, y0], [x1, y1]) {
    this.start = null;
    if (Math.abs(x1 - x0) < 6 || Math.abs(y1 - y0) < 6) return this.pick(x1, y1);
    const ranges = [extent([x0, x1].map(this.frame.dataX)), extent([y0, y1].map(this.frame.dataY))];
    if (ranges.every(([low, high]) => high - low > 1e-7 * Math.abs(high))) this.ranges = ranges;
    this.draw();
  }

  // The nearest point; of several at one place, the one after that chosen last.
  pick(px, py) {
    const { x, y } = this.frame;
    const distances = this.visible.map((row) => Math.hypot(x(this.xs[row]) - px, y(this.ys[row]) - py));
    const [least] = extent(distances);
    if (least > PICK_RADIUS) return this.overlay();
    const nearest = this.visible.filter((_, i) => distances[i] === least);
    this.choose(nearest[(nearest.indexOf(this.chosen) + 1) % nearest.length]);
  }
}
