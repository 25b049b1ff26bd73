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

// Gives a function that lists the rows in which one column passes a test; without one, all rows.
async function unpackView(parts) {
  const unpacked = [];
  for (const { length, columns } of parts) {
    const readers = {};
    for (const name in columns) readers[name] = await unpackColumn(columns[name], length);
    unpacked.push({ length, readers });
  }
  return (column, test) => {
    const rows = [];
    for (const { length, readers } of unpacked) {
      for (let position = 0; position < length; position++) {
        if (column && !test(readers[column](position))) continue;
        const row = {};
        for (const name in readers) row[name] = readers[name](position);
        rows.push(row);
      }
    }
    return rows;
  };
}
