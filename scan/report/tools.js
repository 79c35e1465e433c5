"use strict";
// Unpacking, tables and axes. Text enters the page through textContent and fillText only.

const WALL = 100;
const [DEFLAGRATION, HYBRID] = [WALL + 1, WALL + 2];
const byId = (id) => document.getElementById(id);

// The inverse of _element in page.py.
async function unpack(id) {
  const text = atob(byId(id).textContent);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const buffer = await new Response(stream).arrayBuffer();
  let offset = 4 + new DataView(buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(buffer.slice(4, offset)));
  const types = { f8: Float64Array, f4: Float32Array, u1: Uint8Array };
  const arrays = new Map();
  for (const [name, type, bytes] of header.arrays) {
    arrays.set(name, new types[type](buffer.slice(offset, (offset += bytes))));
  }
  return { ...header, arrays };
}

function element(tag, text = "", properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function note(text) {
  return element("p", text, { className: "quiet" });
}

function addRow(body, cells, tag = "td") {
  const row = body.insertRow();
  row.append(...cells.map((cell) => element(tag, cell)));
  return row;
}

function table(heading, rows) {
  const made = element("table");
  if (heading) addRow(made.createTHead(), heading, "th");
  const body = made.createTBody();
  for (const cells of rows) addRow(body, cells);
  return made;
}

function figures(value, digits = 5) {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : String(rounded);
}

function withUnit(name, units) {
  const symbol = name.replace(/^lambda_/, "λ_");
  return units && units !== "1" ? `${symbol} [${units}]` : symbol;
}

// The least and greatest finite value.
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

function padded([low, high], share) {
  const margin = (high - low) * share || Math.abs(high) * 0.05 || 1;
  return low <= high ? [low - margin, high + margin] : [0, 1];
}

function ticks([low, high], count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => 1.7 * factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Clears a canvas, draws its axes, clips to them, and returns the maps from data to pixels and back.
// Points without a value lie at the height `foot`.
function axes(canvas, xRange, yRange, xLabel, yLabel, foot = NaN) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const ratio = window.devicePixelRatio || 1;
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(ratio, ratio);
  const [left, right, top, bottom] = [66, width - 10, 8, height - 38];
  const line = (a, b, c, d) => (value) => c + ((value - a) * (d - c)) / (b - a);
  const [x, y] = [line(...xRange, left, right), line(...yRange, bottom, top)];
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  for (const tick of ticks(xRange, Math.max(3, width / 90))) {
    pen.fillRect(x(tick) - 0.5, bottom, 1, 4);
    pen.fillText(figures(tick, 8), x(tick), bottom + 13);
  }
  pen.fillText(xLabel, (left + right) / 2, height - 9);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(yLabel, -(top + bottom) / 2, 9);
  pen.restore();
  pen.textAlign = "right";
  if (foot > yRange[0]) pen.fillText("no value", left - 3, y(foot));
  for (const tick of yLabel ? ticks(yRange, Math.max(4, height / 60)) : []) {
    if (y(tick) > y(foot) - 14) continue;
    pen.fillRect(left - 4, y(tick) - 0.5, 4, 1);
    pen.fillText(figures(tick, 8), left - 6, y(tick));
  }
  pen.rect(left, top, right - left, bottom - top);
  pen.stroke();
  pen.clip();
  return { pen, x, y, dataX: line(left, right, ...xRange), dataY: line(bottom, top, ...yRange) };
}
