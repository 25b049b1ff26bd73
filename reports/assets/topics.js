// The sections that a release has only if its recipe asks for them, such as the projection.

const rowsOfTopic = (topic) => rowsOf(topic.name, tablesAcross(topic.across));

function topicColumn({ name, heading, decimals, labels }) {
  if (decimals == null) return { heading, className: "text", cell: (row) => String(labels[row[name]] ?? row[name] ?? "") };
  const cell = (row) => {
    const places = Math.min(decimals, row.places ?? decimals);
    const limits = limitsOf(row, name, places);
    return [spell(row[name], places), limits && element("span", ` ${limits}`, { className: "limits" })];
  };
  return { heading, cell };
}

async function showTopic(topic) {
  const rows = await rowsOfTopic(topic);
  const free = topic.across.filter((key) => key === "sex" || (key === "period" && topic.dated));
  const keyColumn = (key) => ({ heading: data.keys.find((each) => each.key === key).heading, className: "text", cell: (row) => labelOf(key, row[key]) });
  const filled = topic.fields.filter(({ name }) => rows.some((row) => row[name] != null));
  fillTable(`topic-${topic.name}`, [...free.map(keyColumn), ...filled.map(topicColumn)], rows);
  byId(`figures-${topic.name}`).hidden = !rows.length;
  return rows.length;
}

async function showTopics() {
  for (const { name, tables } of data.topics) byId(name).hidden = !(await Promise.all(tables.map(showTopic))).some(Boolean);
}
