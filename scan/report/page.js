
// The controls and the tables.

const MOST_SLICES = 40;
const MOST_COMBINATIONS = 2000;
const SLABS = 5;
const FAILURES_AT_ONCE = 50;

function fill(id, options, chosen = 0) {
  byId(id).replaceChildren(...options.map(([value, text]) => element("option", text, { value })));
  byId(id).selectedIndex = chosen;
}

// The pairs of the scan's axes, that with the most values first. If only one varies, the second has no name.
function planes({ axes, arrays }) {
  const varying = axes.filter((name) => new Set(arrays.get(name).filter(Number.isFinite)).size > 1);
  if (axes.length < 2 || varying.length === 1) return [{ shown: [varying[0] ?? axes[0] ?? "", ""], hidden: [] }];
  const variety = new Map(axes.map((name) => [name, Math.min(new Set(arrays.get(name)).size, 7)]));
  const score = ({ shown }) => variety.get(shown[0]) + variety.get(shown[1]);
  return axes
    .flatMap((x, i) => axes.slice(i + 1).map((y) => ({ shown: [x, y], hidden: axes.filter((n) => n !== x && n !== y) })))
    .sort((a, b) => score(b) - score(a));
}

// Every combination of the slices of the hidden axes; if those are too many, the slices of each alone.
function combinedSlices(survey, hidden) {
  const combine = (cuts, name) => {
    const values = survey.arrays.get(name);
    const each = slices(survey, name);
    return cuts.flatMap((cut) => each.map(({ text, low, high }) => ({
      texts: [...cut.texts, text],
      holds: (row) => cut.holds(row) && (low === -Infinity || (values[row] >= low && values[row] <= high)),
    })));
  };
  const whole = [{ texts: [], holds: () => true }];
  if (hidden.reduce((count, name) => count * slices(survey, name).length, 1) <= MOST_COMBINATIONS) {
    return hidden.reduce(combine, whole);
  }
  return [{ ...whole[0], texts: ["all"] }, ...hidden.flatMap((name) => combine(whole, name))];
}

// One slice for each value of a parameter that has few; otherwise slabs. The first is the default.
function slices(survey, name) {
  const values = [...new Set(survey.arrays.get(name))].filter(Number.isFinite).sort((a, b) => a - b);
  const symbol = withUnit(name, "");
  const all = { text: `all ${symbol}`, low: -Infinity, high: Infinity };
  if (values.length <= MOST_SLICES) {
    const each = values.map((value) => ({ text: `${symbol} = ${figures(value)}`, low: value, high: value }));
    if (values.length === 1) return each;
    return survey.size >= 4 * values.length ? [...each, all] : [all, ...each];
  }
  const edge = (i) => (i === SLABS ? values.at(-1) : values[0] + (i * (values.at(-1) - values[0])) / SLABS);
  const slab = (_, i) => ({
    text: `${figures(edge(i), 3)} ≤ ${symbol} ≤ ${figures(edge(i + 1), 3)}`, low: edge(i), high: edge(i + 1),
  });
  return [all, ...Array.from({ length: SLABS }, slab)];
}

function listFailures(survey, choose) {
  const { failures, levels, arrays } = survey;
  if (!failures.length) return byId("failures").append(note("None."));
  const made = table(["point", ...survey.axes.map((name) => withUnit(name, "")), "level", "status", "message"], []);
  const body = made.tBodies[0];
  byId("failures").append(made);
  byId("more").onclick = () => {
    for (const [row, level, message] of failures.slice(body.rows.length, 2 * body.rows.length + FAILURES_AT_ONCE)) {
      const where = survey.axes.map((name) => figures(arrays.get(name)[row]));
      const status = statusName(survey, arrays.get("outcome")[row * levels.length + level]);
      addRow(body, [arrays.get("point")[row], ...where, levels[level], status, message]).onclick = () => {
        choose(row);
        byId("number").scrollIntoView({ block: "center" });
      };
    }
    const left = failures.length - body.rows.length;
    Object.assign(byId("more"), { hidden: !left, textContent: `Show more (${left.toLocaleString("en")} left)` });
  };
  byId("more").onclick();
}

function connect(survey, diagram) {
  const pairs = planes(survey);
  const plane = () => pairs[byId("plane").value];
  let cuts = [];
  byId("slice").onchange = byId("reset").onclick = () => {
    const cut = cuts[byId("slice").value];
    diagram.show(plane().shown, [...survey.arrays.get("point").keys()].filter((row) => cut?.holds(row)));
  };
  byId("plane").onchange = () => {
    cuts = combinedSlices(survey, plane().hidden);
    fill("slice", cuts.map(({ texts }, i) => [i, texts.join(", ")]));
    byId("slice").onchange();
  };
  window.onresize = () => diagram.draw();
  byId("level").onchange = byId("colour").onchange = () => (diagram.curve ? byId("slice").onchange() : diagram.draw());
  const isCurve = !pairs[0].shown[1];
  if (isCurve) byId("colour").previousSibling.textContent = "Curve ";
  fill("level", [...survey.levels.entries()], survey.levels.length - 1);
  fill("colour", [...(isCurve ? [] : [["", "status and regime"]]), ...survey.coloured.map((name) => [name, name])]);
  fill("plane", pairs.map(({ shown }, i) => [i, shown.filter(Boolean).map((name) => withUnit(name, "")).join(", ")]));
  byId("plane").onchange();
}

async function main() {
  const survey = await unpack("summary");
  survey.variables = new Map(survey.variables);
  survey.looks = new Map(survey.looks.map(([code, look], i) => {
    const rank = look.marker ? (look.marker === "o" ? -2 : 2) : -i / 100;
    return [code, { ...look, rank }];
  }));
  const diagram = new Diagram(survey, choose);

  async function choose(row) {
    diagram.chosen = row;
    diagram.overlay();
    const block = await unpack(`block-${Math.floor(row / survey.block)}`);
    if (diagram.chosen !== row) return;
    byId("number").value = byId("details").dataset.point = survey.arrays.get("point")[row];
    byId("details").replaceChildren(...pointTables(survey, row, block));
    showProfiles(survey, row, block);
  }

  byId("number").onchange = () => {
    const row = survey.arrays.get("point").indexOf(byId("number").valueAsNumber);
    if (row >= 0) return choose(row);
    byId("details").replaceChildren(note("There is no point with this number."));
    byId("profiles").replaceChildren();
  };
  document.title = byId("title").textContent = survey.title;
  const failed = new Set(survey.failures.map(([row]) => row)).size;
  const tally = [[survey.size, "points"], [failed, "with a failure"]];
  tally.push(...survey.caveats.map(([name, count]) => [count, `with the caveat ${name}`]));
  byId("lead").textContent = `${tally.map(([count, what]) => `${count.toLocaleString("en")} ${what}`).join(", ")}.`;
  const counts = survey.counts.map((cells) => cells.map((cell) => cell.toLocaleString("en")));
  byId("counts").append(table(["status", ...survey.levels], counts));
  byId("settings").append(table(null, survey.settings));
  byId("model").textContent = survey.model;
  listFailures(survey, choose);
  connect(survey, diagram);
  window.wallscan = { diagram };
}

main().catch((error) => (byId("lead").textContent = `This browser cannot show the report: ${error}`));
