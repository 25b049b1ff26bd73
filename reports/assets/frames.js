// Unpacks what page/packing.py packed.

async function inflate(text) {
  const packed = atob(text);
  const bytes = new Uint8Array(packed.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = packed.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const chunks = [];
  for (const reader = stream.getReader(); ; ) {
    const { done, value } = await reader.read();
    if (done) return new Uint8Array(await new Blob(chunks).arrayBuffer());
    chunks.push(value);
  }
}

// Gives a function from a row's position to its value.
async function unpackColumn({ steps, decimals, labels }, length) {
  const bytes = await inflate(steps);
  const values = new Float64Array(length);
  for (let row = 0, value = 0; row < length; row++) {
    let code = 0;
    for (let at = bytes.length - length + row; at >= 0; at -= length) code = code * 256 + bytes[at];
    value += code % 2 ? (code - 1) / 2 : -code / 2;
    values[row] = code ? value : NaN;
  }
  if (labels) {
    const names = JSON.parse(new TextDecoder().decode(await inflate(labels)));
    return (row) => names[values[row]] ?? null;
  }
  return (row) => (Number.isNaN(values[row]) ? null : values[row] / 10 ** decimals);
}

async function unpackPart({ length, columns }) {
  const names = Object.keys(columns);
  const readers = await Promise.all(names.map((name) => unpackColumn(columns[name], length)));
  return Array.from({ length }, (unused, position) => {
    const row = {};
    names.forEach((name, at) => (row[name] = readers[at](position)));
    return row;
  });
}

// The rows of a view that belong to these tables, each with its table's sex and period.
async function rowsOf(view, ofTables) {
  if (view === "tables") return ofTables.map((table) => ({ ...table }));
  const wanted = new Map(ofTables.map((table) => [table.id, table]));
  const holdsOne = ({ ids: [first, last] }) => ofTables.some(({ id }) => first <= id && id <= last);
  const parts = (data.frames[view] ?? []).filter(holdsOne);
  const rows = (await Promise.all(parts.map((part) => (part.rows ??= unpackPart(part))))).flat();
  return rows.filter(({ id }) => wanted.has(id)).map((row) => {
    const { sex, period, period_start, period_end } = wanted.get(row.id);
    return { sex, period, period_start, period_end, ...row };
  });
}
