// Puts a live chart in place of each still one, which stays if that fails, and for printing.
for (const figure of document.querySelectorAll("figure")) {
  const live = figure.querySelector(".live");
  const place = live.querySelector("div");
  const text = figure.querySelector("script").textContent;
  let width, drawn, queue = Promise.resolve();
  const draw = async () => {
    if (!figure.clientWidth || figure.clientWidth === width) return;
    const spec = JSON.parse(text);
    spec.width = spec.params.find((p) => p.name === "room").value = width = figure.clientWidth;
    drawn?.finalize();
    // With `ast`, expressions are interpreted, so the page's policy need not allow `eval`.
    drawn = await vegaEmbed(place, spec, { mode: "vega-lite", renderer: "svg", actions: false, ast: true });
    figure.classList.add("drawn");
    document.body.classList.add("interactive");
  };
  new ResizeObserver(() => {
    queue = queue.then(draw).catch((error) => { figure.classList.remove("drawn"); console.error(error); });
  }).observe(figure);
}
