const BUSY = 300; // legs above which a diagram opens on its first day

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
  layout.shapes = nowLine();
  if (now || departures.length > BUSY) {
    const first = now ? now - 864e5 * LEAD_IN : moment(departures.sort()[0]);
    layout.xaxis.range = [first, first + 864e5].map((time) => new Date(time).toISOString().slice(0, 16));
  }
  return Plotly.newPlot("diagram", lines, layout, config);
}

byId("haul").addEventListener("change", drawDiagram);
Promise.all([openRoster(), drawDiagram(), Plotly.newPlot("at-work", data.atWork.data, data.atWork.layout, config)]).then(
  () => (document.body.dataset.drawn = "yes"),
);
