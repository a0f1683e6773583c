// A page of rows at a time keeps the Gantt chart readable and quick for any fleet.
const PAGE = 30;
const SHEET = { rows: 26, width: 1040 }; // of A4 or Letter, sideways
const HOUR = 36e5;
const KEYS = [
  "Bars show the train, gaps the station. At right: where each ends, and hours to its deadline (! if no depot is in reach).",
  "Bars show the locomotive, gaps the station.",
];
const byId = (id) => document.getElementById(id);
const kinds = [...document.querySelectorAll(".kind")];
const view = () => data.views[byId("view").selectedIndex];
// Times are those of the wall clock, so they are all taken as UTC.
const moment = (text) => Date.parse(`${text.replace(" ", "T")}${text.length < 14 ? "T00:00".slice(text.length - 10) : ""}Z`);
const written = (time) => new Date(time).toISOString().slice(0, 19);
const now = data.now && moment(data.now); // of a repair
const LEAD_IN = 1 / 12; // of the hours shown, so that what is under way at `now` can be seen
const nowLine = () =>
  now ? [{ type: "line", x0: data.now, x1: data.now, yref: "paper", y0: 0, y1: 1, line: { color: data.change.colour, width: 1.5 } }] : [];
let page = 0;
let shownTimes = null;

function matchingRows() {
  const wanted = byId("search").value.trim().toLowerCase();
  const where = (test) =>
    view().touches.flatMap((names, row) => (names.some((name) => test(name.toLowerCase())) ? [row] : []));
  const exact = wanted ? where((name) => name === wanted) : [];
  return exact.length ? exact : where((name) => name.includes(wanted));
}

// As many hours as are chosen, from the first bar of these rows, or from a repair's `now`.
function firstTimes(rows) {
  const wanted = new Set(rows);
  let [first, last] = [Infinity, -Infinity];
  for (const { y, x, base } of view().figure.data) {
    y.forEach((row, index) => {
      if (!wanted.has(row)) return;
      first = Math.min(first, moment(base[index]));
      last = Math.max(last, moment(base[index]) + x[index]);
    });
  }
  const span = Number(byId("span").value) * HOUR;
  if (now > first && now <= last && span !== Infinity) first = now - span * LEAD_IN;
  return first > last ? [0, HOUR] : [first, span === Infinity ? last : first + span];
}

function labels(points, font) {
  const [x, y, text] = [0, 1, 2].map((field) => points.map((point) => point[field]));
  return { type: "scatter", mode: "text", x, y, text, textfont: font, hoverinfo: "skip", showlegend: false };
}

function chart(rows, [first, last], width) {
  const { figure, stands, changes } = view();
  const place = new Map(rows.map((row, index) => [row, index]));
  const letter = ((last - first) * data.sizes.letter) / (width - 200);
  const bars = figure.data.map((trace, kind) => {
    if (trace.type !== "bar") return trace;
    const kept = (values) => values.filter((_, index) => place.has(trace.y[index]));
    const own = Object.fromEntries(["x", "base", "text", "hovertext"].map((key) => [key, kept(trace[key])]));
    own.text = own.text.map((text, index) => (own.x[index] >= letter * text.length ? text : ""));
    return { ...trace, ...own, y: kept(trace.y).map((row) => place.get(row)), visible: (kinds[kind] ?? kinds[1]).checked };
  });
  const stations = stands.flatMap(([row, from, until, station]) => {
    if (!place.has(row)) return [];
    const [begin, end] = [Math.max(moment(from), first), Math.min(moment(until), last)];
    return end - begin >= letter * station.length ? [[written((begin + end) / 2), place.get(row), station]] : [];
  });
  const marks = changes.flatMap(([row, time]) => (place.has(row) ? [[time, place.get(row) - 0.36, data.change.text]] : []));
  const layout = structuredClone(figure.layout);
  layout.height = data.sizes.margin + data.sizes.row * Math.max(rows.length, 2);
  layout.legend.itemclick = layout.legend.itemdoubleclick = false;
  layout.xaxis.range = [written(first), written(last)];
  layout.shapes = nowLine();
  for (const axis of [layout.yaxis, layout.yaxis2]) {
    const ticktext = rows.map((row) => axis.ticktext[row]);
    Object.assign(axis, { tickvals: [...place.values()], ticktext, range: [Math.max(rows.length, 2) - 0.5, -0.5], fixedrange: true });
  }
  const texts = [labels(stations, { size: 10, color: "#55626d" }), labels(marks, { size: 9, color: data.change.colour })];
  return { data: [...bars, ...texts], layout };
}

function drawGantt() {
  const matching = matchingRows();
  const rows = matching.slice(page * PAGE, (page + 1) * PAGE);
  const noun = byId("view").selectedIndex ? "train" : "locomotive";
  shownTimes ??= firstTimes(rows);
  const { data: traces, layout } = chart(rows, shownTimes, byId("gantt").clientWidth);
  byId("shown").textContent = rows.length
    ? `${page * PAGE + 1} to ${page * PAGE + rows.length} of ${matching.length} ${noun}s`
    : `No ${noun} matches`;
  byId("key").textContent = `${now ? "The red line is now. " : ""}${data.change.text} is a change of locomotive. ${KEYS[byId("view").selectedIndex]}`;
  byId("previous").disabled = page === 0;
  byId("next").disabled = (page + 1) * PAGE >= matching.length;
  byId("earlier").disabled = byId("later").disabled = byId("span").value === "Infinity";
  byId("gantt").style.height = `${layout.height}px`;
  return Plotly.react("gantt", traces, layout, config);
}

// The longest span at which most trains' names fit their bars.
function chooseSpan() {
  const { x, text } = view().figure.data[0];
  const letters = x.map((length, index) => length / (text[index].length + 1)).sort((a, b) => a - b);
  const fitting = (letters[letters.length >> 2] * (byId("gantt").clientWidth - 200)) / data.sizes.letter;
  const [first, last] = (view().figure.layout.xaxis.range ?? []).map(moment);
  const spans = [...byId("span").options].map((option) => Math.min(Number(option.value) * HOUR, last - first));
  // A repair opens on what is still to come, and so never on the whole plan.
  const ahead = (index) => index > 0 && !(spans[index + 1] * (1 - LEAD_IN) >= last - now);
  const found = spans.findIndex((span, index) => !(span > fitting) && (!(now > first) || ahead(index)));
  byId("span").selectedIndex = found < 0 ? spans.length - 1 : found;
}

async function printAll() {
  const matching = matchingRows();
  byId("sheets").replaceChildren();
  for (let first = 0; first < matching.length; first += SHEET.rows) {
    const rows = matching.slice(first, first + SHEET.rows);
    const times = byId("view").selectedIndex ? firstTimes(rows) : shownTimes;
    const { data: traces, layout } = chart(rows, times, SHEET.width);
    const sheet = byId("sheets").appendChild(document.createElement("div"));
    await Plotly.newPlot(sheet, traces, { ...layout, width: SHEET.width }, { staticPlot: true });
  }
  document.body.classList.add("all-rows");
  window.print();
}

function turnTo(number, keepTimes) {
  page = number;
  if (!keepTimes) shownTimes = null;
  drawGantt();
}

// Trains are in order of departure: a repair shows the first that is still to leave.
function firstPage() {
  if (!now || !byId("view").selectedIndex) return 0;
  const { y, base } = view().figure.data[0];
  const toCome = new Set(y.filter((_, index) => moment(base[index]) >= now));
  return Math.floor(Math.max(matchingRows().findIndex((row) => toCome.has(row)), 0) / PAGE);
}

function shift(sign) {
  shownTimes = shownTimes.map((time) => time + sign * (shownTimes[1] - shownTimes[0]));
  drawGantt();
}

async function openRoster() {
  // Trains are in order of departure, so a page of them has its own hours.
  const turn = (step) => turnTo(page + step, !byId("view").selectedIndex);
  const on = (id, event, act) => byId(id).addEventListener(event, act);
  on("search", "input", () => turnTo(0));
  on("view", "change", () => turnTo(firstPage()));
  on("span", "change", () => turnTo(page));
  on("previous", "click", () => turn(-1));
  on("next", "click", () => turn(1));
  on("earlier", "click", () => shift(-1));
  on("later", "click", () => shift(1));
  on("print", "click", printAll);
  kinds.forEach((box) => box.addEventListener("change", drawGantt));
  window.addEventListener("afterprint", () => {
    document.body.classList.remove("all-rows");
    byId("sheets").replaceChildren();
  });
  chooseSpan();
  await drawGantt();
  byId("gantt").on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
    shownTimes = byId("gantt").layout.xaxis.range.map(moment);
    drawGantt();
  });
}
