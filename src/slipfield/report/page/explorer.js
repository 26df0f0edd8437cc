// The controls and the table of cases, which replaces the page's fixed one.

const PAGE_ROWS = 50;
const MOST_CHOICES = 20; // an axis of more numbers than this is filtered by a span
const chart = document.getElementById("chart");
const view = { filters: new Map(), sort: null, rows: PAGE_ROWS };

function addChoice(parent, id, label, options, chosen, apply) {
  const select = element("select", { id }, ...options.map(([text], i) => element("option", { value: i }, text)));
  select.selectedIndex = Math.max(options.findIndex(([, value]) => value === chosen), 0);
  apply(options[select.selectedIndex][1]);
  select.onchange = () => {
    apply(options[select.selectedIndex][1]);
    update();
  };
  document.getElementById(parent).append(element("label", {}, `${label} `, select));
}

function addChoices() {
  const axes = study.axes.map((axis) => [axis.name, axis]);
  const [first, ...rest] = study.axes;
  const featured = study.cases.filter((one) => one.featured);
  const others = rest.filter(({ name }) => featured.some(({ at }) => at[name] !== featured[0].at[name]));
  const panels = others.slice(1).find((axis) => axis.levels.length <= 5);
  const quantities = Object.entries(study.quantities).map(([name, label]) => [label, name]);
  addChoice("choices", "y", "Plot", quantities, null, (name) => (view.y = name));
  addChoice("choices", "x", "against", axes, first, (axis) => (view.x = axis));
  addChoice("choices", "colour", "colours", [["none", null], ...axes], others[0], (axis) => (view.colour = axis));
  addChoice("choices", "panels", "panels", [["none", null], ...axes], panels, (axis) => (view.panels = axis));
}

function addFilters() {
  const filters = document.getElementById("filters");
  filters.append("Only:");
  for (const { name, numeric, levels } of study.axes) {
    if (numeric && levels.length > MOST_CHOICES) {
      const [low, high] = [levels[0], levels.at(-1)].map(([place], i) =>
        element("input", { type: "number", step: "any", placeholder: place, ariaLabel: `${name} ${i ? "to" : "from"}`, oninput: update }),
      );
      view.filters.set(name, ({ at }) => !(at[name] < low.valueAsNumber || at[name] > high.valueAsNumber));
      filters.append(element("span", {}, `${name} `, low, " to ", high));
    } else {
      const options = [["any", null], ...levels.map(([place, text]) => [text, place])];
      addChoice("filters", `only-${name}`, name, options, null, (place) =>
        view.filters.set(name, ({ at }) => place === null || at[name] === place),
      );
    }
  }
  const folded = study.cases.filter((one) => !one.featured).length;
  if (folded) {
    const box = element("input", { type: "checkbox", id: "failing", onchange: update });
    view.failing = box;
    filters.append(element("label", {}, box, ` also ${folded} that fail at mean values`));
  }
}

// A bound lies beyond every value: a slope that surely fails has the greatest Pf.
function sortKey(one, column) {
  const heading = study.headings[column];
  const quantity = { "\u03b2": "beta", performance: "beta", Pf: "pf", "95% interval": "pf", [study.fosName]: "fos" }[heading];
  if (heading === study.quantities.risk) return one.risk[0];
  if (quantity && one.bound && quantity !== "fos") return (one.bound === "lower") === (quantity === "beta") ? Infinity : -Infinity;
  if (quantity) return one[quantity][0];
  const number = Number(one.cells[column].replaceAll(",", ""));
  return one.at[heading] ?? (Number.isNaN(number) ? one.cells[column] : number);
}

function sorted(cases) {
  if (!view.sort) return cases;
  const { column, sign } = view.sort;
  return [...cases].sort((one, other) => {
    const [a, b] = [sortKey(one, column), sortKey(other, column)];
    return a === null || b === null ? (a === null) - (b === null) : sign * ((a > b) - (a < b));
  });
}

function drawTable(cases) {
  const headings = study.headings.map((text, column) => {
    const sign = view.sort?.column === column ? view.sort.sign : 0;
    const onclick = () => {
      view.sort = { column, sign: sign === 1 ? -1 : 1 };
      drawTable(cases);
      document.querySelectorAll("#cases th button")[column].focus();
    };
    return element("th", { ariaSort: ["descending", "none", "ascending"][sign + 1] }, element("button", { onclick }, text));
  });
  const rows = sorted(cases).slice(0, view.rows).map((one) => {
    const row = tableRow([element("button", {}, one.cells[0]), ...one.cells.slice(1)]);
    return Object.assign(row, { className: "pickable", onclick: () => showCase(one) });
  });
  const showAll = () => {
    view.rows = Infinity;
    drawTable(cases);
  };
  const more = cases.length > rows.length ? element("button", { onclick: showAll }, `These are ${rows.length} of ${cases.length}: list all`) : "";
  const holder = document.getElementById("cases");
  const scrolled = holder.firstElementChild.scrollLeft;
  holder.replaceChildren(scrollingTable(headings, rows), more);
  holder.firstElementChild.scrollLeft = scrolled;
}

// Cases that surely fail are left out, unless they are asked for or nothing else is left.
function chosenCases() {
  const cases = study.cases.filter((one) => [...view.filters.values()].every((passes) => passes(one)));
  return view.failing?.checked || !cases.some((one) => one.featured) ? cases : cases.filter((one) => one.featured);
}

function saveData() {
  const cell = (text) => `"${(/^\s*[=+@]|^\s*-\D/.test(text) ? "'" : "") + text.replaceAll('"', '""')}"`;
  const ends = (one) => [0, 1, 2].map((i) => one[view.y][i] ?? "");
  const names = study.headings.slice(0, study.headings.indexOf(study.fosName));
  const rows = chosenCases().map((one) => [...one.cells.slice(0, names.length).map(cell), ...ends(one), one.bound]);
  const lines = [[...names.map(cell), view.y, "low", "high", "beta_bound"], ...rows].map((row) => row.join(","));
  save(`${view.y}.csv`, URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "text/csv" })));
}

function addSaving() {
  const picture = (format) => async () => save(`${view.y}.${format}`, await Plotly.toImage(chart, { format, width: null, height: null }));
  const actions = { SVG: picture("svg"), PNG: picture("png"), CSV: saveData };
  const buttons = Object.entries(actions).map(([text, onclick]) => element("button", { onclick }, text));
  document.getElementById("saving").append("Save the chart or its data:", ...buttons);
}

function update() {
  const cases = chosenCases();
  const remarks = drawChart(chart, cases, view);
  const count = `${cases.length} of ${study.cases.length} cases. Pick a point or a row to see its case.`;
  document.getElementById("count").textContent = `${count} ${remarks}`;
  drawTable(cases);
}

document.getElementById("explorer").hidden = false;
addChoices();
addFilters();
addSaving();
update();
addEventListener("beforeprint", () => {
  view.rows = Infinity;
  drawTable(chosenCases());
});
chart.on("plotly_click", ({ points: [point] }) => showCase(study.cases[point.customdata - 1]));
