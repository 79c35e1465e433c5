
// The numbers and profiles of one point.

const NO_PROFILE = 255;
const REACH = 8; // of a profile's axis, in units of the wall's width

function statusName(survey, outcome) {
  return outcome >= WALL ? "ok" : survey.statuses[outcome];
}

function bitNames(bits, value) {
  return bits.filter(([mask]) => value & mask).map(([, name]) => name).join(", ") || "–";
}

function pointTables(survey, row, block) {
  const count = survey.levels.length;
  const local = row % survey.block;
  const outcomes = [...survey.arrays.get("outcome").subarray(row * count, (row + 1) * count)];
  const own = survey.parameters.map((name) => [name, figures(survey.arrays.get(name)[row], 12)]);
  const walls = [
    ["status", ...outcomes.map((code) => statusName(survey, code))],
    ["regime", ...outcomes.map((code) => (code >= WALL ? survey.looks.get(code).label : "–"))],
  ];
  for (const name of survey.numbers) {
    const { onLevel, bits } = survey.variables.get(name);
    const width = onLevel ? count : 1;
    const values = [...block.arrays.get(name).subarray(local * width, (local + 1) * width)];
    if (values.some(Number.isFinite)) {
      (onLevel ? walls : own).push([name, ...values.map((v) => (bits.length ? bitNames(bits, v) : figures(v)))]);
    }
  }
  const messages = [];
  for (const [name, texts] of block.texts) {
    if (survey.variables.get(name).onLevel) {
      messages.push(...survey.levels.map((level, i) => [`${name}, ${level}`, texts[local * count + i]]));
    } else if (texts[local]) own.push([name, texts[local]]);
  }
  const said = table(null, messages.filter(([, text]) => text));
  return [described(survey, null, own), described(survey, ["level", ...survey.levels], walls), said];
}

// A table whose first column names variables: each gets its unit, and its description as a tooltip.
function described(survey, heading, rows) {
  const made = table(heading, []);
  for (const [name, ...cells] of rows) {
    const { units, about } = survey.variables.get(name) ?? {};
    addRow(made.tBodies[0], [withUnit(name, units), ...cells]).title = about ?? "";
  }
  return made;
}

// The inverse of _quantised in page.py.
function profile(block, name, index, length) {
  const [low, high] = block.arrays.get(`${name} range`).subarray(2 * index, 2 * index + 2);
  let height = 0;
  return Array.from(block.arrays.get(name).subarray(index * length, (index + 1) * length), (step) => {
    height = (height + step) % 256;
    return height === NO_PROFILE ? NaN : low + ((high - low) * height) / 254;
  });
}

function showProfiles(survey, row, block) {
  const holder = byId("profiles");
  const { levels, z } = survey;
  const place = block.withProfiles.indexOf(row % survey.block);
  const outcomes = survey.arrays.get("outcome").subarray(row * levels.length, (row + 1) * levels.length);
  if (outcomes.every((code) => survey.statuses[code] === "excluded")) {
    return holder.replaceChildren(note("This point is excluded, and was not solved."));
  }
  if (!outcomes.some((code) => code >= WALL)) return holder.replaceChildren(note("This point has no wall."));
  if (!z.length) return holder.replaceChildren(note("This survey has no profiles."));
  if (place < 0) {
    const advice = "use wallscan plot --kind profiles for this one";
    return holder.replaceChildren(note(`The page holds the profiles of one wall in ${survey.profileEvery}; ${advice}.`));
  }
  const key = note("Profiles: ");
  for (const level of levels) {
    key.append(element("b", ` ━ ${level} `));
    key.lastChild.style.color = survey.levelColours[level];
  }
  const drawn = survey.profiles
    .map((name) => [name, levels.map((_, level) => profile(block, name, place * levels.length + level, z.length))])
    .filter(([name, curves]) => !name.startsWith("friction_") || curves.flat().some((value) => Math.abs(value) > 0));
  const canvases = drawn.map(([name]) => element("canvas", "", { title: survey.variables.get(name).about }));
  holder.replaceChildren(key, ...canvases);
  drawn.forEach(([name, curves], i) => drawProfile(survey, canvases[i], name, curves));
}

// Cubics through the points, each with the slope between its neighbours.
function spline(pen, xs, ys) {
  const slope = (i) => {
    const [before, after] = [Math.max(i - 1, 0), Math.min(i + 1, xs.length - 1)];
    return (ys[after] - ys[before]) / (xs[after] - xs[before]) || 0;
  };
  for (let i = 1; i < xs.length; i++) {
    const third = (xs[i] - xs[i - 1]) / 3;
    pen.moveTo(xs[i - 1], ys[i - 1]);
    pen.bezierCurveTo(xs[i - 1] + third, ys[i - 1] + third * slope(i - 1), xs[i] - third, ys[i] - third * slope(i), xs[i], ys[i]);
  }
}

function drawProfile(survey, canvas, name, curves) {
  const range = extent(curves.flat());
  const label = withUnit(name, survey.variables.get(name).units);
  const { pen, x, y } = axes(canvas, [-REACH, REACH], padded(range, 0.06), `z / ${survey.width}`, label);
  Object.assign(canvas.dataset, { name, low: range[0], high: range[1], last: curves.at(-1).at(-1) });
  curves.forEach((curve, level) => {
    Object.assign(pen, { strokeStyle: survey.levelColours[survey.levels[level]], lineWidth: 1.6 });
    pen.beginPath();
    spline(pen, survey.z.map(x), curve.map(y));
    pen.stroke();
  });
}
