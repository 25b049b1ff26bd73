// The map: areas in up to five classes of about equal number.

const SHADES = ["#dbe9f4", "#a9cbe5", "#6ba5d0", "#2f7ab5", "#0d4a7c"];
const NO_SHADE = "#e2e2e2";
const shapes = new Map();

function drawOutlines(picture) {
  picture.setAttribute("viewBox", `-4 -4 ${data.map.width + 8} ${data.map.height + 8}`);
  for (const [region, outline] of Object.entries(data.map.paths)) {
    const [shape, title] = ["path", "title"].map((tag) => document.createElementNS(picture.namespaceURI, tag));
    shape.setAttribute("d", outline);
    shape.append(title);
    shape.onclick = () => go({ region });
    shapes.set(region, picture.appendChild(shape));
  }
}

function showMap(peers) {
  const picture = byId("map").querySelector("svg");
  if (!shapes.size) drawOutlines(picture);
  const drawn = new Map(peers.filter(({ region }) => shapes.has(region)).map((table) => [table.region, table]));
  const figures = [...drawn.values()].filter(({ e }) => e != null).sort((a, b) => a.e - b.e);
  const starts = [...new Set(SHADES.map((shade, at) => figures[Math.floor((at * figures.length) / SHADES.length)]?.e))];
  const shadeOf = ({ e }) => (e == null ? NO_SHADE : SHADES[starts.findLastIndex((start) => start <= e)]);
  const figureOf = ({ e, decimals }) => spell(e, decimals) || _("not shown");
  for (const [region, shape] of shapes) {
    const table = drawn.get(region);
    shape.style.display = table ? "" : "none";
    shape.classList.toggle("chosen", region === view.region);
    if (!table) continue;
    shape.style.fill = shadeOf(table);
    shape.firstChild.textContent = `${labelOf("region", region)}: ${figureOf(table)}`;
    if (region === view.region) picture.append(shape);
  }

  const entry = (shade) => {
    const own = [...figures, ...[...drawn.values()].filter(({ e }) => e == null)].filter((table) => shadeOf(table) === shade);
    if (!own.length) return [];
    const [lower, upper] = [own[0], own.at(-1)].map(figureOf);
    const text = lower === upper ? lower : _("{lower} to {upper}", { lower, upper });
    return element("span", [element("i", [], { style: `background: ${shade}` }), text]);
  };
  const chosen = drawn.has(view.region) ? element("p", [`${labelOf("region")}: `, element("b", figureOf(drawn.get(view.region)))]) : "";
  byId("map").querySelector("figcaption").replaceChildren(...[...SHADES, NO_SHADE].flatMap(entry), chosen);
  byId("map").hidden = !drawn.size;
}
