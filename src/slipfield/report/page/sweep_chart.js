// One quantity against one axis, with other axes as colours and panels.

const MOST_LEVELS = 7; // an axis of more numbers than this is cut into classes
const CLASSES = 4;
const MOST_PANELS = 12;
const MOST_LINES = 6; // of one colour
const LEAST_SPAN = { beta: 0.5, pf: 1, risk: 1, fos: 0.1 }; // a narrower scale would make noise look like a trend
const ON_LOG_SCALE = new Set(["pf", "risk"]);
const ARROWS = { beta: { lower: "triangle-up", upper: "triangle-down" }, pf: { lower: "triangle-down", upper: "triangle-up" } };

// The cases by their value on the axis, or by classes of its values.
function split(cases, axis) {
  if (!axis) return [{ label: "", cases }];
  const { levels, name } = axis;
  const count = axis.numeric && levels.length > MOST_LEVELS ? CLASSES : levels.length;
  return Array.from({ length: count }, (_, i) => {
    const own = levels.slice(Math.floor((levels.length * i) / count), Math.floor((levels.length * (i + 1)) / count));
    const [[low, first], [high, last]] = [own[0], own.at(-1)];
    return {
      label: own.length > 1 ? `${first} to ${last}` : first,
      cases: cases.filter(({ at }) => low <= at[name] && at[name] <= high),
    };
  });
}

function isPlotted(one, quantity) {
  return one[quantity][0] !== null && (!ON_LOG_SCALE.has(quantity) || one[quantity][0] > 0);
}

function seriesTraces(cases, x, quantity, colour, offset) {
  const points = cases.filter((one) => isPlotted(one, quantity)).sort((a, b) => a.at[x.name] - b.at[x.name]);
  const arrow = (one) => ARROWS[quantity]?.[one.bound];
  const reach = (end) => points.map((one) => (arrow(one) ? 0 : Math.abs((one[quantity][end] ?? one[quantity][0]) - one[quantity][0])));
  const places = points.map(({ at }) => at[x.name] + (x.numeric ? 0 : offset));
  const markers = {
    x: places,
    y: points.map((one) => one[quantity][0]),
    customdata: points.map(({ number }) => number),
    text: points.map((one) => `case ${one.number}: ${plain(one.name, 90)}<br>${hoverValue(one, quantity)}`),
    hoverinfo: "text",
    mode: "markers",
    marker: {
      color: colour,
      size: points.length > 100 ? 5 : 8,
      symbol: points.map((one) => arrow(one) ?? (one.converged || !ARROWS[quantity] ? "circle" : "circle-open")),
    },
    error_y: { visible: quantity in ARROWS, symmetric: false, array: reach(2), arrayminus: reach(1), width: 0, color: colour },
  };
  // A line joins only numbers, and only cases that differ in nothing else.
  const settings = Map.groupBy(points, ({ at }) => JSON.stringify({ ...at, [x.name]: 0 }));
  if (!x.numeric || settings.size > MOST_LINES) return [markers];
  const joined = (value) => [...settings.values()].flatMap((own) => [...own.map(value), null]);
  const line = { x: joined(({ at }) => at[x.name]), y: joined((one) => (arrow(one) ? null : one[quantity][0])) };
  return [markers, { ...line, mode: "lines", line: { color: colour, width: 1.5 }, hoverinfo: "skip" }];
}

// Plotly does not find the range of axes that several panels share. It takes that of a log axis in powers of 10.
function rangeOf(values, log, least = 0) {
  const known = values.filter((value) => value !== null && (!log || value > 0)).map((value) => (log ? Math.log10(value) : value));
  const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b), known[0] ?? 0));
  const reach = 0.56 * Math.max(high - low, least) || Math.abs(low) / 10 || 1;
  return [(low + high) / 2 - reach, (low + high) / 2 + reach];
}

function hoverValue(one, quantity) {
  const heading = { beta: "\u03b2", pf: "Pf", fos: study.fosName }[quantity];
  return heading ? `${heading} ${plain(one.cells[study.headings.indexOf(heading)])}` : String(one[quantity][0]);
}

// Returns what the reader must be told of the chart.
function drawChart(plot, cases, { x, y, colour, panels }) {
  const allPanels = split(cases, panels).filter((panel) => panel.cases.length);
  const shown = allPanels.slice(0, MOST_PANELS);
  const columns = Math.max(Math.min(shown.length, Math.floor(plot.clientWidth / 250)), 1);
  const rows = Math.max(Math.ceil(shown.length / columns), 1);
  const layout = {
    height: 110 + 280 * rows,
    margin: { l: 55, r: 10, t: colour && panels ? 55 : 30, b: 45 },
    grid: { rows, columns, pattern: "independent", xgap: 0.15, ygap: 0.35 },
    legend: { orientation: "h", title: { text: colour ? plain(colour.label) : "" }, yref: "container", y: 1, yanchor: "top" },
    showlegend: !!colour,
    hovermode: "closest",
    annotations: [],
    shapes: [],
  };
  const heights = cases.flatMap((one) => (ARROWS[y] && one.bound ? one[y].slice(0, 1) : one[y]));
  const yRange = rangeOf(y === "beta" ? [...heights, study.target] : heights, ON_LOG_SCALE.has(y), LEAST_SPAN[y]);
  const xRange = x.numeric ? rangeOf(cases.map(({ at }) => at[x.name]), x.log) : [-0.5, x.levels.length - 0.5];
  const traces = [];
  const inLegend = new Set();
  shown.forEach((panel, i) => {
    const id = i ? i + 1 : "";
    const ticks = { tickvals: x.levels.map(([place]) => place), ticktext: x.levels.map(([, text]) => plain(text, 20)) };
    layout[`xaxis${id}`] = {
      title: { text: plain(x.label) },
      type: x.log ? "log" : "linear",
      range: [...xRange],
      showgrid: x.numeric,
      ...(x.named ? ticks : {}),
      ...(i ? { matches: "x" } : {}),
      zeroline: false,
      automargin: true,
    };
    layout[`yaxis${id}`] = {
      title: { text: i % columns ? "" : plain(study.quantities[y]) },
      type: ON_LOG_SCALE.has(y) ? "log" : "linear",
      range: [...yRange],
      automargin: true,
      exponentformat: "power",
      ...(i ? { matches: "y" } : {}),
      zeroline: false,
    };
    const [xref, yref] = [`x${id} domain`, `y${id} domain`];
    if (panels) {
      const text = plain(`${panels.name} = ${panel.label}`);
      layout.annotations.push({ text, xref, yref, x: 0.5, y: 1, yanchor: "bottom", showarrow: false });
    }
    if (y === "beta") {
      const line = { width: 1, dash: "dot", color: "#555" };
      layout.shapes.push({ type: "line", xref, yref: `y${id}`, x0: 0, x1: 1, y0: study.target, y1: study.target, line });
    }
    split(panel.cases, colour).forEach((series, k, all) => {
      const offset = (0.5 * (k - (all.length - 1) / 2)) / Math.max(all.length, 4);
      for (const trace of seriesTraces(series.cases, x, y, study.colours[k % study.colours.length], offset)) {
        if (!trace.x.length) continue;
        const legend = { name: plain(series.label), legendgroup: String(k), legendrank: k, showlegend: !inLegend.has(k) };
        traces.push({ ...trace, ...legend, xaxis: `x${id}`, yaxis: `y${id}` });
        inLegend.add(k);
      }
    });
  });
  Plotly.react(plot, traces, layout, PLOT_SETTINGS);
  const missing = cases.filter((one) => !isPlotted(one, y)).length;
  return [
    y === "beta" ? `The dotted line is \u03b2 = ${study.target}.` : "",
    y in ARROWS && cases.some((one) => one.bound) ? "A triangle is a bound." : "",
    missing ? `${missing} have nothing to plot.` : "",
    allPanels.length > shown.length ? `Only the first ${shown.length} of ${allPanels.length} panels are drawn.` : "",
  ].join(" ");
}
