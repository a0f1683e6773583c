// A page of locomotives at a time keeps the Gantt chart readable and quick for any fleet.
const PAGE = 30;
const BUSY = 300; // legs above which a diagram opens on its first day
const byId = (id) => document.getElementById(id);
const kinds = [...document.querySelectorAll(".kind")];
let page = 0;

function matchingRows() {
  const wanted = byId("search").value.trim().toLowerCase();
  const where = (test) =>
    data.touches.flatMap((names, row) => (names.some((name) => test(name.toLowerCase())) ? [row] : []));
  const exact = wanted ? where((name) => name === wanted) : [];
  return exact.length ? exact : where((name) => name.includes(wanted));
}

function drawGantt() {
  const matching = matchingRows();
  const rows = matching.slice(page * PAGE, (page + 1) * PAGE);
  const place = new Map(rows.map((row, index) => [row, index]));
  const bars = data.gantt.data.map((trace, kind) => {
    const kept = (values) => values.filter((_, index) => place.has(trace.y[index]));
    return {
      ...trace,
      visible: kinds[kind].checked,
      y: kept(trace.y).map((row) => place.get(row)),
      x: kept(trace.x),
      base: kept(trace.base),
      hovertext: kept(trace.hovertext),
    };
  });
  const layout = structuredClone(data.gantt.layout);
  layout.height = data.marginPixels + data.rowPixels * Math.max(rows.length, 2);
  layout.uirevision = "zoom";
  layout.legend.itemclick = layout.legend.itemdoubleclick = false;
  Object.assign(layout.yaxis, {
    tickvals: [...place.values()],
    ticktext: rows.map((row) => data.gantt.layout.yaxis.ticktext[row]),
    range: [Math.max(rows.length, 2) - 0.5, -0.5],
    fixedrange: true,
  });
  byId("shown").textContent = rows.length
    ? `${page * PAGE + 1} to ${page * PAGE + rows.length} of ${matching.length} locomotives`
    : "No locomotive matches";
  byId("previous").disabled = page === 0;
  byId("next").disabled = (page + 1) * PAGE >= matching.length;
  byId("gantt").style.height = `${layout.height}px`;
  return Plotly.react("gantt", bars, layout, config);
}

function drawDiagram() {
  const corridor = data.corridors[byId("haul").selectedIndex];
  if (!corridor) return;
  const { data: lines, layout } = structuredClone(data.diagram);
  const departures = [];
  for (const [origin, destination, begin, end] of corridor.sections) {
    const from = Object.hasOwn(data.runs, origin) ? data.runs[origin] : {};
    for (const [kind, departure, arrival, text] of Object.hasOwn(from, destination) ? from[destination] : []) {
      const line = lines[kind === "haul" ? 0 : 1];
      line.x.push(departure, arrival, null);
      line.y.push(begin, end, null);
      line.hovertext.push(text, text, "");
      departures.push(departure);
    }
  }
  Object.assign(layout.yaxis, { tickvals: corridor.places, ticktext: corridor.stations });
  layout.xaxis.rangeslider = { thickness: 0.08 };
  if (departures.length > BUSY) {
    const first = Date.parse(`${departures.sort()[0].replace(" ", "T")}Z`);
    layout.xaxis.range = [first, first + 864e5].map((time) => new Date(time).toISOString().slice(0, 16));
  }
  return Plotly.newPlot("diagram", lines, layout, config);
}

function turnTo(number) {
  page = number;
  drawGantt();
}

byId("search").addEventListener("input", () => turnTo(0));
byId("previous").addEventListener("click", () => turnTo(page - 1));
byId("next").addEventListener("click", () => turnTo(page + 1));
byId("haul").addEventListener("change", drawDiagram);
kinds.forEach((box) => box.addEventListener("change", drawGantt));
Promise.all([drawGantt(), drawDiagram(), Plotly.newPlot("at-work", data.atWork.data, data.atWork.layout, config)]).then(
  () => (document.body.dataset.drawn = "yes"),
);
