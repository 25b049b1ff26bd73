// The choice of a table, and everything that follows it.

const [tables, findings] = await Promise.all(["tables", "findings"].map((name) => data.frames[name] && unpackPart(data.frames[name][0])));
const tableById = new Map(tables.map((table) => [table.id, table]));

function control({ key, heading, values }) {
  const sorted = groups.includes(key) ? values.toSorted(([a], [b]) => (b === "total") - (a === "total") || byName(a, b)) : values;
  const menu = element("select", sorted.map(([value, label]) => new Option(label, value)), { name: key });
  menu.onchange = () => go({ [key]: menu.value });
  return element("label", [element("span", heading), menu]);
}

function tablesAcross(free) {
  const fixed = keys.filter((key) => !free.includes(key));
  return tables.filter((table) => fixed.every((key) => table[key] === view[key]));
}

// Why the table lacks figures by age, or some of them.
function lackOf(table, rows) {
  const unknown = unknownKey();
  if (unknown) return _("This page has nothing for {key} “{name}”. Choose from the list.", { key: unknown.heading, name: view[unknown.key] });
  if (!table) return _("This page has no table for that choice.");
  if (table.suppressed || table.mark) return data.reasons[table.suppressed ? "suppressed" : table.mark];
  if (rows.length && !table.brief) return "";
  const lack = rows.length ? _("To stay small, this page holds only this table's main columns.") : _("To stay small, this page does not hold this table by age.");
  const own = data.keys.filter(({ name }) => name).map(({ key, name }) => `${name}=${view[key]}`);
  const command = `durrer report "${data.release.series}@${data.release.release}:${own.join(",")}"`;
  return data.public ? lack : [lack, _("{command} makes one with all.", { command })].join(" ");
}

async function showFigures() {
  const chosen = tablesAcross([]);
  const [table] = chosen;
  const [rows, causes, migration] = await Promise.all(["ages", "causes", "migration"].map((name) => rowsOf(name, chosen)));
  for (const menu of byId("controls").elements) menu.value = view[menu.name];
  const names = { table: keys, groups, series: [...groups, "sex"], peers: keys.filter((key) => key !== ranked.key) };
  for (const span of document.querySelectorAll("[data-names]")) span.textContent = nameOf(names[span.dataset.names]);
  byId("chosen").textContent = nameOf(keys);

  const lack = lackOf(table, rows);
  const text = [table?.provisional && _("These figures are provisional."), lack].filter(Boolean).join(" ");
  Object.assign(byId("notice"), { textContent: text, hidden: !text, className: table?.mark === "protected" ? "small" : "notice" });
  showHeadline(table ?? {}, tableById.get(table?.previous));
  showLifeTable(rows, lack);
  if (byId("trend")) showTrendTable(tablesAcross(["period", "sex"]));
  if (byId("areas")) showAreas(areasNow());
  if (byId("causes")) showCauses(causes);
  if (byId("completeness")) showCompleteness(...(await Promise.all(["completeness", "completeness_by_age"].map((name) => rowsOf(name, tablesAcross(["sex"]))))));
  if (byId("surpluses")) showMigration(migration);
  await showTopics();
  if (findings) showFindings(findings);
  showLinks();
}

// A link to a section keeps the view.
function showLinks() {
  for (const link of document.querySelectorAll("nav a")) {
    link.dataset.at ??= link.hash.slice(1);
    link.href = addressOf({ at: link.dataset.at });
    link.hidden = byId(link.dataset.at).hidden;
  }
}

// What each chart was last drawn for. The surface, say, is the same for every period.
const drawnFor = new Map();

function isStale(chart) {
  const relevant = keys.filter((key) => chart.view === "tables" || !chart.across.includes(key));
  const state = JSON.stringify([innerWidth, ...relevant.map((key) => view[key])]);
  return drawnFor.get(chart) !== state && drawnFor.set(chart, state);
}

async function showCharts() {
  const params = [{ name: "chosen", value: { ...view } }];
  const wanted = await Promise.all(
    data.charts.filter(isStale).map(async (chart) => {
      const rows = await rowsOf(chart.view, tablesAcross(chart.across));
      const useful = rows.filter((row) => chart.needs.every((name) => row[name] != null));
      const figure = byId(`chart-${chart.name}`);
      figure.hidden = new Set(useful.map((row) => row[chart.across[0]])).size < chart.least;
      return { chart, rows, figure };
    }),
  );
  for (const { chart, rows, figure } of wanted.filter(({ figure }) => !figure.hidden)) {
    const spec = { ...chart.spec, datasets: { rows }, params };
    const drawn = await draw(figure.querySelector(".chart"), spec, chart.dense ? "canvas" : "svg");
    const [key] = chart.across;
    if (chart.name.startsWith("trend")) {
      followPointer(figure, drawn, rows, chart.needs[0]);
    } else if (["tables", "ages"].includes(chart.view) && (key === "region" || key === "period")) {
      drawn.addEventListener("click", (event, item) => item?.datum?.[key] && go({ [key]: item.datum[key] }));
    }
  }
}

function reveal(section) {
  const target = section && byId(section);
  if (!target) return;
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
  (section === "overview" ? byId("explorer") : target).scrollIntoView();
}

// One drawing runs at a time, and a view that has been overtaken is not drawn.
let drawing = drawFixedCharts();
let latest = 0;

function show(section) {
  const turn = ++latest;
  document.body.ariaBusy = "true";
  const steps = [showFigures, showCharts, () => reveal(section)];
  drawing = steps
    .reduce((before, step) => before.then(() => turn === latest && step()), drawing)
    .catch(reportError)
    .then(() => (document.body.ariaBusy = String(turn !== latest)));
  return drawing;
}

function go(change) {
  if (addressOf(change) !== location.hash) history.pushState(null, "", addressOf(change));
  Object.assign(view, change);
  return show();
}

byId("controls").append(...data.keys.filter(({ values }) => values.length > 1).map(control));
byId("controls").onsubmit = (event) => event.preventDefault();
addEventListener("hashchange", () => show(readAddress()));
addEventListener("click", ({ target }) => target.closest("a")?.hash === location.hash && reveal(readAddress()));
whenResized(() => show());
const linked = readAddress();
show(linked || (keys.some((key) => view[key] !== data.first[key]) && "overview"));
