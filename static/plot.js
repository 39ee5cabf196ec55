// Draws the convergence plot from the data that the server computed.
"use strict";

(() => {
  const DASHES = ["dash", "dot", "dashdot", "longdash", "longdashdot"];
  const NARROW = matchMedia("(max-width: 46rem)");
  const DARK = matchMedia("(prefers-color-scheme: dark)");

  // Plotly reads names and titles as HTML.
  const text = (label) => label.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const colour = (name) => getComputedStyle(document.body).getPropertyValue(name).trim();

  function bandTraces(band) {
    const name = text(band.label);
    const known = band.evaluations.map((_, i) => i).filter((i) => band.lower[i] !== null && band.upper[i] !== null);
    const back = [...known].reverse();
    const outline = {
      x: [...known, ...back].map((i) => band.evaluations[i]),
      y: [...known.map((i) => band.lower[i]), ...back.map((i) => band.upper[i])],
      mode: "lines", fill: "toself", fillcolor: `${band.colour}30`, line: { width: 0 },
      hoverinfo: "skip", showlegend: false, legendgroup: name,
    };
    const lone = band.median.filter((value) => value !== null).length === 1;
    const median = {
      x: band.evaluations, y: band.median, name, legendgroup: name,
      mode: lone ? "markers" : "lines", line: { color: band.colour, width: 2.2 },
      hovertemplate: "%{y:.10~g} after %{x:,} evaluations<extra>%{fullData.name}</extra>",
    };
    return [outline, median];
  }

  function levelTrace(level, index, span) {
    const optimum = level.label === "Known optimum";
    return {
      x: span, y: [level.value, level.value], name: text(level.label), mode: "lines",
      line: { color: colour(optimum ? "--ink" : "--quiet"), width: 1.1, dash: optimum ? "solid" : DASHES[index % DASHES.length] },
      hovertemplate: "%{y:.10~g}<extra>%{fullData.name}</extra>",
    };
  }

  function layout(view, name) {
    const axis = { gridcolor: colour("--rule"), linecolor: colour("--quiet"), showline: true, zeroline: false, automargin: true, exponentformat: "power" };
    const entries = view.bands.length + view.levels.length;
    return {
      uirevision: name,
      height: NARROW.matches ? 340 + 21 * entries : 440,
      margin: { l: 10, r: 10, t: 28, b: 10 },
      paper_bgcolor: colour("--paper"), plot_bgcolor: colour("--paper"),
      font: { family: getComputedStyle(document.body).fontFamily, color: colour("--ink"), size: 13 },
      xaxis: { ...axis, type: "log", dtick: 1, title: { text: "Evaluations" } },
      yaxis: {
        ...axis, type: view.logarithmic ? "log" : "linear", title: { text: text(view.axis) },
        ...(view.extent ? { range: [...view.extent] } : {}),
      },
      showlegend: true,
      legend: { tracegroupgap: 0, font: { size: 12 }, ...(NARROW.matches ? { x: 0, xref: "container", y: -0.25, yanchor: "top" } : {}) },
      hoverlabel: { namelength: -1 },
    };
  }

  function draw() {
    const source = document.getElementById("plot-data");
    if (!source) return;
    const name = document.querySelector("#plot-frame input:checked")?.value ?? "value";
    const view = JSON.parse(source.textContent)[name];
    const starts = view.bands.map((band) => band.evaluations.find((_, i) => band.median[i] !== null));
    const last = Math.max(...view.bands.map((band) => band.evaluations.at(-1)));
    const span = [Math.min(last, ...starts.filter(Boolean)), last];
    const traces = [...view.bands.flatMap(bandTraces), ...view.levels.map((level, i) => levelTrace(level, i, span))];
    Plotly.react("plot", traces, layout(view, name), {
      responsive: true, displaylogo: false, showSendToCloud: false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d"],
      toImageButtonOptions: { format: "svg", filename: "convergence" },
    });
  }

  document.addEventListener("change", draw);
  document.addEventListener("htmx:afterSettle", draw);
  for (const query of [NARROW, DARK]) query.addEventListener("change", draw);
  draw();
})();
