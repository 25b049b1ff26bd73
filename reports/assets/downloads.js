// What the page shows, as CSV. Its columns are named as in the open data.

const HEADLINE_COLUMNS = ["e", "e_lower", "e_upper", "e_rank", "e_change", "e65", "e65_lower", "e65_upper", "e65_rank", "mark"];

const DOWNLOADS = {
  trend: () => [tablesAcross(["period", "sex"]), HEADLINE_COLUMNS],
  areas: () => [areasFound(), HEADLINE_COLUMNS],
  causes: async () => [await rowsOf("causes", tablesAcross([])), ["cause", "eventual_share", "ex_gain"]],
  "life-table": async () => {
    const rows = await rowsOf("ages", tablesAcross([]));
    return [rows, ["age", "age_width", ...figuresIn(rows).map(({ name }) => name)]];
  },
};

for (const topic of data.topics.flatMap(({ tables }) => tables)) DOWNLOADS[topic.name] = async () => [await rowsOfTopic(topic), topic.columns];

// An apostrophe keeps a spreadsheet from running a name as a formula.
function csvField(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${value.replace(/^('*[=+\-@\t\r])/, "'$1").replaceAll('"', '""')}"`;
}

async function download(what) {
  const [rows, figures] = await DOWNLOADS[what]();
  const columns = [...new Set([...groups, "sex", "period_start", "period_end", ...figures])];
  const nameOfColumn = (column) => data.keys.find(({ key }) => key === column)?.name ?? column.replace(/^e(?=_|$)/, `e${tables[0].first_age}`);
  const line = (row) => [...Object.values(data.release), ...columns.map((column) => row[column] ?? (groups.includes(column) ? view[column] : null))];
  const lines = [[...Object.keys(data.release), ...columns.map(nameOfColumn)], ...rows.map(line)];
  const text = lines.map((fields) => fields.map(csvField).join(",")).join("\n");
  const href = URL.createObjectURL(new Blob([`\ufeff${text}\n`], { type: "text/csv" }));
  element("a", [], { href, download: `${data.stem}-${what}.csv` }).click();
}

for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download);
