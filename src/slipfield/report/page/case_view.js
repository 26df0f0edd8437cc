// One case: its warnings, its estimates, and its section with the design point.

const ROW_STYLES = {
  nail: { color: "#222", width: 2 },
  anchor: { color: "#222", width: 2, dash: "dash" },
  geosynthetic: { color: "#009e73", width: 1.5 },
};

function showCase(shown) {
  const view = document.getElementById("case");
  view.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  const list = (places, className) =>
    places.length ? element("ul", { className }, ...places.map((at) => element("li", {}, `${study.pool[at]}.`))) : "";
  const tables = shown.tables.map((place) => {
    const [headings, ...rows] = study.pool[place];
    return scrollingTable(headings.map((text) => element("th", {}, text)), rows.map(tableRow));
  });
  const fields = shown.fields.length ? shown.fields : [null];
  const plots = fields.map(() => element("div", { className: "section-plot" }));
  view.replaceChildren(
    element("h3", {}, `Case ${shown.number}: ${shown.name}`),
    list(shown.warnings, "warnings") || element("p", {}, "The quoted result has no warnings."),
    element("p", { className: "note" }, sectionCaption(shown)),
    ...plots.map((plot) => element("div", { className: "scroll" }, plot)),
    element("div", { className: "row" }, ...tables),
    element("p", { className: "note" }, study.pool[shown.resolution]),
    list(shown.moot, "note"),
  );
  view.hidden = false;
  fields.forEach((field, i) => drawSection(plots[i], shown, field));
  view.scrollIntoView();
}

function sectionCaption({ fields: [field], surfaces }) {
  if (!field) return surfaces.some(({ at }) => at === "design_point") ? "" : "This case has no design point to show.";
  const thinned = field.every > 1 ? ` To keep this file small, one cell in ${field.every} is drawn each way.` : "";
  return `The most probable fields with a FOS of 1: the design point. Drag to zoom, and double-click to go back.${thinned}`;
}

function fieldTrace({ label, low, high, steps, x, y }) {
  const spread = ([first, last, count]) =>
    Array.from({ length: count }, (_, i) => first + ((last - first) * i) / Math.max(count - 1, 1));
  const values = Array.from(atob(steps), (step) => low + ((high - low) * step.charCodeAt(0)) / 255);
  return {
    type: "heatmap",
    x: spread(x),
    y: spread(y),
    z: spread(y).map((_, row) => values.slice(row * x[2], (row + 1) * x[2])),
    colorscale: "Viridis",
    colorbar: { title: { text: label, side: "right" }, thickness: 10 },
    hoverinfo: "skip",
  };
}

function drawSection(plot, shown, field) {
  const { ground, base: baseLine, soils, borders, water, rows, facing, drains, loads } = study.pool[shown.section];
  const [left, right, base] = [ground[0][0], ground[0].at(-1), Math.min(...baseLine[1])];
  const highest = Math.max(...ground[1], ...(water ? water[1] : []));
  const top = highest + 0.1 * (highest - base);
  const line = ([x, y], name, line, more) => ({ x, y, name, line, mode: "lines", hoverinfo: "x+y", ...more });
  const apart = (lines) => [0, 1].map((axis) => lines.flatMap((points) => [...points[axis], null]));
  const filled = (shapes, fillcolor, name) =>
    line(apart(shapes), name, { width: 0 }, { fill: "toself", fillcolor, showlegend: !!name });
  const blank = ([x, y], edge) => filled([[[...x, right, left], [...y, edge, edge]]], "white");
  const kinds = [...new Set(rows.map(({ kind }) => kind))];
  const traces = [
    ...(field
      ? [fieldTrace(field), blank(ground, 2 * top - base), blank(baseLine, 2 * base - top)]
      : soils.map((soil) => filled(soil.shapes, soil.fill, plain(soil.name)))),
    line(apart(borders), "", { color: "black", width: 0.6 }, { showlegend: false }),
    line(ground, "", { color: "black", width: 1.5 }, { showlegend: false }),
    ...(drains.length ? [line(apart(drains), "drains", { color: "#cc79a7", width: 5 })] : []),
    // A dark line would vanish on a dark field.
    ...(field ? [line(apart(rows.map((row) => row.line)), "", { color: "white", width: 5 }, { showlegend: false })] : []),
    ...kinds.map((kind) =>
      line(apart(rows.filter((row) => row.kind === kind).map((row) => row.line)), `${kind}s`, ROW_STYLES[kind]),
    ),
    ...(facing.length ? [line(apart(facing), "facing", { color: "#737373", width: 5 })] : []),
    ...(water ? [line(water, "water table", { color: "#0072b2", dash: "dashdot" })] : []),
    ...(loads ? [line(loads, "loads", {}, { mode: "markers", marker: { symbol: "arrow-down", color: "#e69f00", size: 9 } })] : []),
    ...(field ? shown.surfaces : []).map((one) => line(study.pool[one.line], "", { color: "white", width: 5 }, { showlegend: false })),
    ...shown.surfaces.map(({ name, at, line: place }) =>
      line(study.pool[place], name, at === "mean" ? { color: "black", dash: "dash" } : { color: "#d55e00", width: 3 }),
    ),
  ];
  const fixed = { showgrid: false, zeroline: false, constrain: "domain" };
  const height = Math.min(Math.max(((plot.clientWidth - 130) * (top - base)) / (right - left), 110), 320);
  const layout = {
    height: height + (plot.clientWidth < 800 ? 130 : 80),
    margin: { l: 45, r: 10, t: 10, b: 40 },
    xaxis: { ...fixed, range: [left, right], title: { text: "x (m)" } },
    yaxis: { ...fixed, range: [base, top], title: { text: "elevation (m)" }, scaleanchor: "x" },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
  };
  Plotly.newPlot(plot, traces, layout, PLOT_SETTINGS);
}
