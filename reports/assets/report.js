// The choice of a table, and everything that follows it.

const data = JSON.parse(document.querySelector("#data").textContent);
const views = {};
for (const name in data.frames) views[name] = await unpackView(data.frames[name]);
const tables = views.tables();
const findings = views.findings?.();
const keys = data.keys.map(({ key }) => key);
const groups = keys.slice(0, -2);
const chosen = { ...data.first };
const LONGEST_MENU = 300;

function control({ key, heading, values }) {
  const searched = values.length > LONGEST_MENU;
  const options = values.map(([value, label]) => (searched ? new Option("", label) : new Option(label, value)));
  const field = element(searched ? "input" : "select", searched ? [] : options, { name: key });
  const valueOf = new Map(values.map(([value, label]) => [searched ? label : value, value]));
  const choose = () => valueOf.has(field.value) && valueOf.get(field.value) !== chosen[key] && go({ [key]: valueOf.get(field.value) });
  field.showChosen = () => (field.value = searched ? labelOf(key) : chosen[key]);
  field.addEventListener("change", choose);
  if (!searched) return element("label", [element("span", heading), field]);

  field.setAttribute("list", `list-${key}`);
  field.placeholder = "Type to search";
  field.addEventListener("focus", () => (field.value = ""));
  field.addEventListener("blur", field.showChosen);
  return element("label", [element("span", heading), field, element("datalist", options, { id: `list-${key}` })]);
}

function labelOf(key) {
  return data.keys.find((each) => each.key === key).values.find(([value]) => value === chosen[key])[1];
}

function chosenName() {
  const named = keys.filter((key) => key === "sex" || !["total", "undated"].includes(chosen[key]));
  return named.map(labelOf).join(" · ");
}

function tablesAcross(free) {
  const fixed = keys.filter((key) => !free.includes(key));
  return tables.filter((table) => fixed.every((key) => table[key] === chosen[key]));
}

function rowsOf(view, ofTables) {
  if (view === "tables") return ofTables.map((table) => ({ ...table }));
  const byId = new Map(ofTables.map((table) => [table.id, table]));
  return views[view]("id", (id) => byId.has(id)).map((row) => {
    const { sex, period, period_start, period_end } = byId.get(row.id);
    return Object.assign(row, { sex, period, period_start, period_end });
  });
}

function notice(table, rows) {
  if (!table) return "This page has no table for that choice.";
  if (table.withheld) return "This table is withheld: it rests on too few deaths.";
  const lines = table.provisional ? ["These figures are provisional."] : [];
  if (table.suppressed) lines.push("This table is suppressed: it rests on too little to be published.");
  if (!rows.length || table.brief) {
    const own = data.keys.filter(({ name }) => name).map(({ key, name }) => `${name}=${chosen[key]}`);
    const command = `durrer report "${data.series}:${own.join(",")}"`;
    const lack = table.brief ? "only this table's main columns" : "none of this table's figures by age";
    lines.push(`To stay small, this page holds ${lack}. ${command} makes one with all.`);
  }
  return lines.join(" ");
}

// What each chart was last drawn for. The surface, say, is the same for every period.
const drawnFor = new Map();

function isStale(chart) {
  const relevant = keys.filter((key) => chart.view === "tables" || !chart.across.includes(key));
  const state = JSON.stringify([innerWidth, ...relevant.map((key) => chosen[key])]);
  return drawnFor.get(chart) !== state && drawnFor.set(chart, state);
}

async function showCharts() {
  const wanted = data.charts.filter(isStale).map((chart) => {
    const rows = rowsOf(chart.view, tablesAcross(chart.across));
    const useful = rows.filter((row) => chart.needs.every((name) => row[name] != null));
    const figure = document.getElementById(`chart-${chart.name}`);
    figure.hidden = new Set(useful.map((row) => row[chart.across[0]])).size < chart.least;
    return { chart, rows, figure };
  });
  const params = [{ name: "chosen", value: { ...chosen } }];
  for (const { chart, rows, figure } of wanted.filter(({ figure }) => !figure.hidden)) {
    const spec = { ...chart.spec, datasets: { rows }, params };
    const view = await draw(figure.querySelector(".chart"), spec, chart.dense ? "canvas" : "svg");
    const [key] = chart.across;
    if (key === "region" || key === "period") {
      view.addEventListener("click", (_, item) => item?.datum?.[key] && go({ [key]: item.datum[key] }));
    }
  }
}

function showFigures() {
  const [table] = tablesAcross([]);
  const rows = table ? rowsOf("ages", [table]) : [];
  for (const field of document.querySelector("#controls").elements) field.showChosen();
  for (const id of ["#chosen", "#table-name"]) document.querySelector(id).textContent = chosenName();
  const text = notice(table, rows);
  Object.assign(document.querySelector("#notice"), { textContent: text, hidden: !text });
  document.querySelector("#headline").replaceChildren(...headlineTiles(table ?? {}, data.headline, data.confidence));
  showLifeTable(rows, data.figures);
  if (findings) showFindings(findings, groups, chosen);
}

// One drawing runs at a time, and a choice that has been overtaken is not drawn.
let drawing = Promise.resolve();
let latest = 0;

function go(change = {}) {
  Object.assign(chosen, change);
  if (Object.keys(change).length) history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
  const turn = ++latest;
  document.body.ariaBusy = "true";
  showFigures();
  drawing = drawing
    .then(() => turn === latest && showCharts())
    .catch(reportError)
    .then(() => (document.body.ariaBusy = String(turn !== latest)));
}

const linked = new URLSearchParams(location.hash.slice(1));
for (const { key, values } of data.keys) {
  if (values.some(([value]) => value === linked.get(key))) chosen[key] = linked.get(key);
}
const form = document.querySelector("#controls");
form.append(...data.keys.filter(({ values }) => values.length > 1).map(control));
form.addEventListener("submit", (event) => event.preventDefault());
whenResized(() => go());
drawing = drawFixedCharts();
go();
