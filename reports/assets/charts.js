// Drawing Vega-Lite charts at the width of their boxes.

// Vega would warn of every layer that happens to be empty.
const ERRORS_ONLY = 1;
const drawn = new Map();

async function draw(box, spec, renderer = "svg") {
  drawn.get(box)?.finalize();
  const width = box.clientWidth;
  const options = { renderer, actions: false, defaultStyle: false, logLevel: ERRORS_ONLY };
  const { view } = await vegaEmbed(box, { ...spec, width }, options);
  drawn.set(box, view);
  return view;
}

async function drawFixedCharts() {
  const drawAll = async () => {
    for (const spec of document.querySelectorAll("script.spec")) {
      await draw(spec.previousElementSibling, JSON.parse(spec.textContent));
    }
  };
  whenResized(drawAll);
  await drawAll();
}

// A phone changes its height as it scrolls, which needs no new drawing.
function whenResized(redraw) {
  let width = innerWidth;
  let timer;
  addEventListener("resize", () => {
    if (innerWidth === width || matchMedia("print").matches) return;
    width = innerWidth;
    clearTimeout(timer);
    timer = setTimeout(redraw, 150);
  });
}
