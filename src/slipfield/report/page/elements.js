// What the explorer's parts share. Users' text enters the page only as text nodes, and Plotly only through `plain`.

const study = JSON.parse(document.getElementById("study").textContent);
const PLOT_SETTINGS = { responsive: true, displayModeBar: false, showTips: false };

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function save(name, address) {
  element("a", { download: name, href: address }).click();
}

function tableRow(cells) {
  return element("tr", {}, ...cells.map((cell) => element("td", { className: cell === "no" ? "no" : "" }, cell)));
}

function scrollingTable(headings, rows) {
  const head = element("thead", {}, element("tr", {}, ...headings));
  return element("div", { className: "scroll" }, element("table", {}, head, element("tbody", {}, ...rows)));
}

// Plotly reads tags and entities in its labels.
function plain(text, longest = 40) {
  const cut = text.length > longest ? `${text.slice(0, longest - 3)}...` : text;
  return cut.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
