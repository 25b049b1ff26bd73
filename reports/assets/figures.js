// The headline figures and the life table. Text goes in as text, never as markup.

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[children].flat());
  return made;
}

function spell(value, decimals = 0) {
  if (value == null) return "";
  const [whole, fraction] = value.toFixed(decimals).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, "\u00a0") + (fraction ? `.${fraction}` : "");
}

function headlineTiles(table, figures, confidence) {
  const tile = ({ name, heading, decimals, meaning }) => {
    const [lower, upper] = [table[`${name}_lower`], table[`${name}_upper`]];
    const level = name === "e" ? confidence : "95 %";
    const limits = lower == null ? [] : [`${level}: ${spell(lower, decimals)} to ${spell(upper, decimals)}`];
    const title = name === "e" ? `${heading} at ${table.first_age || "birth"}` : heading;
    const value = element("b", spell(table[name], decimals), { id: `figure-${name}` });
    const lines = [meaning, ...limits].map((line) => element("span", line));
    return element("div", [element("dt", title), element("dd", [value, ...lines])]);
  };
  const repeated = ({ name }) => name === "e65" && table.first_age === 65;
  return figures.filter((figure) => figure.heading && table[figure.name] != null && !repeated(figure)).map(tile);
}

function ageLabel({ age, age_width }) {
  if (age_width == null) return `${age}+`;
  return age_width === 1 ? `${age}` : `${age}–${age + age_width - 1}`;
}

function showLifeTable(rows, figures) {
  const shown = figures.filter(({ name }) => rows.some((row) => row[name] != null));
  const decimalsOf = ({ name, decimals }) =>
    ["deaths", "exposure"].includes(name) && rows.every((row) => row[name] % 1 === 0) ? 0 : decimals;
  const columns = shown.map((figure) => ({ ...figure, decimals: decimalsOf(figure) }));
  const headings = [{ name: "age", heading: "Age" }, ...shown].map(({ name, heading }) =>
    element("th", heading, { scope: "col", className: name }),
  );
  const line = (row) => {
    const cells = columns.map(({ name, decimals }) => element("td", spell(row[name], decimals), { className: name }));
    return element("tr", [element("th", ageLabel(row), { scope: "row" }), ...cells], { className: row.origin });
  };
  const table = [element("thead", element("tr", headings)), element("tbody", rows.map(line))];
  document.querySelector("#by-age").replaceChildren(...table);

  const legend = shown.map(({ heading, meaning }) => [heading, meaning]);
  if (rows.some(({ origin }) => origin === "extrapolated")) legend.push(["Italics", "From a law fitted to old ages."]);
  const shared = rows.find((row) => row.age_width != null && row.mx_raw != null && row.qx_raw == null);
  if (shared) legend.push([`Age ${ageLabel(shared)}`, "Its deaths, exposure and raw rate include all older ages."]);
  const entries = legend.map(([term, meaning]) => element("div", [element("dt", term), element("dd", meaning)]));
  document.querySelector("#legend").replaceChildren(...entries);
  document.querySelector("#life-table").hidden = !shown.length;
}
