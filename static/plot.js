// Draws each .plot from the figures that the server computed (optimizer/analysis/figures.py).
"use strict";

(() => {
  const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
  const MARKERS = ["circle", "square", "diamond", "triangle-up", "cross", "star"];
  const NARROW = matchMedia("(max-width: 46rem)");
  const DARK = matchMedia("(prefers-color-scheme: dark)");
  const chosen = new Map(); // The view of each plot, which outlasts a live page's redrawing.

  // Plotly reads names and titles as HTML.
  const text = (label) => label.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");
  const themed = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
  const colour = (trace) => (trace.colour.startsWith("#") ? trace.colour : themed(trace.colour));
  const cycle = (list, trace) => list[trace.style && 1 + ((trace.style - 1) % (list.length - 1))];
  const rows = ({ x, y, z }) => y.map((_, row) => z.slice(row * x.length, (row + 1) * x.length));

  const scatter = (trace, mode, line = {}) => ({
    x: trace.x, y: trace.y, mode,
    line: { color: colour(trace), width: 2.2, dash: cycle(DASHES, trace), ...line },
    marker: { color: colour(trace), size: 7, opacity: 0.8, symbol: cycle(MARKERS, trace), line: { color: themed("paper"), width: 0.5 } },
    hovertemplate: "%{x:.6~g}, %{y:.10~g}<extra>%{fullData.name}</extra>",
  });

  const KINDS = {
    line: (trace) => scatter(trace, trace.y.filter((y) => y !== null).length === 1 ? "markers" : "lines"),
    steps: (trace) => scatter(trace, "lines", { shape: "hv" }),
    points: (trace) => scatter(trace, "markers"),
    marked: (trace) => scatter(trace, "lines+markers"),
    level: (trace) => scatter(trace, "lines", { width: 1.1 }),
    band({ x, y, z, ...trace }) {
      const known = x.map((_, i) => i).filter((i) => y[i] !== null && z[i] !== null);
      const back = [...known].reverse();
      return {
        x: [...known, ...back].map((i) => x[i]), y: [...known.map((i) => y[i]), ...back.map((i) => z[i])],
        mode: "lines", fill: "toself", fillcolor: `${colour(trace)}30`, line: { width: 0 }, hoverinfo: "skip", showlegend: false,
      };
    },
    box: ({ x, y: [lowerfence, q1, median, q3, upperfence], ...trace }) => ({
      type: "box", x, lowerfence: [lowerfence], q1: [q1], median: [median], q3: [q3], upperfence: [upperfence],
      width: 0.5, line: { color: colour(trace), width: 1.4 }, fillcolor: `${colour(trace)}22`, showlegend: false,
    }),
    contour: (trace) => ({
      type: "contour", x: trace.x, y: trace.y, z: rows(trace), colorscale: "Cividis", reversescale: true, ncontours: 16, opacity: 0.55,
      line: { width: 0.4 }, showlegend: false, connectgaps: false, hovertemplate: "%{x:.6~g}, %{y:.6~g}: %{z:.8~g}<extra></extra>",
      colorbar: { orientation: "h", thickness: 10, y: 1, yanchor: "bottom", title: { text: text(trace.label), side: "top" }, exponentformat: "power" },
    }),
    region: (trace) => ({
      type: "contour", x: trace.x, y: trace.y, z: rows(trace), contours: { type: "constraint", operation: "<=", value: 0 },
      fillcolor: `${themed("paper")}c8`, line: { color: themed("ink"), width: 1.2 }, hoverinfo: "skip", showlegend: false,
    }),
  };

  function axis({ label, logarithmic, extent, names }, values, upright) {
    const shown = logarithmic ? (extent ?? values).filter((value) => value > 0).map(Math.log10) : [0];
    const decades = Math.max(...shown) - Math.min(...shown);
    const range = extent && extent.map((end) => (logarithmic ? Math.log10(end) : end));
    return {
      title: { text: text(label) }, type: logarithmic ? "log" : "linear",
      gridcolor: themed("rule"), linecolor: themed("quiet"), showline: true, zeroline: false, automargin: true, exponentformat: "power", minorloglabels: "complete",
      ...(range && { range }),
      ...(decades > 2 && { dtick: Math.ceil(decades / (NARROW.matches && !upright ? 5 : 9)) }),
      ...(names.length && { tickvals: names.map((_, i) => i), ticktext: names.map((name) => text(name).replace(" (", "<br>(")), showgrid: false }),
    };
  }

  function layout(figure, traces) {
    const entries = traces.filter((trace) => trace.showlegend !== false).length;
    const usual = figure.y.names.length ? 90 + 40 * figure.y.names.length : NARROW.matches ? 340 : 430;
    return {
      uirevision: figure.key,
      height: NARROW.matches ? usual + 21 * entries : Math.max(usual, 60 + 21 * entries),
      margin: { l: 10, r: 10, t: 28, b: 16 },
      paper_bgcolor: themed("paper"), plot_bgcolor: themed("paper"),
      font: { family: getComputedStyle(document.body).fontFamily, color: themed("ink"), size: 13 },
      xaxis: axis(figure.x, figure.traces.flatMap((trace) => trace.x), false),
      yaxis: axis(figure.y, figure.traces.flatMap((trace) => trace.y), true),
      showlegend: true, hoverlabel: { namelength: -1 },
      legend: { tracegroupgap: 0, font: { size: 12 }, ...(NARROW.matches && { x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", orientation: "h", maxheight: 0.8 }) },
    };
  }

  function draw(frame) {
    const figures = JSON.parse(frame.dataset.figures);
    const figure = figures.find(({ key }) => key === chosen.get(frame.id)) ?? figures[0];
    for (const input of frame.querySelectorAll(".switch input")) input.checked = input.value === figure.key;
    for (const part of frame.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== figure.key;
    const traces = figure.traces.map((trace) => ({
      name: text(trace.label), legendgroup: trace.label, ...(trace.label ? {} : { showlegend: false }), ...KINDS[trace.kind](trace),
    }));
    const [plot, { height, ...laidOut }] = [frame.querySelector(".plot"), layout(figure, traces)];
    plot.style.height = `${height}px`;
    Plotly.react(plot, traces, { ...laidOut, autosize: true }, {
      responsive: true, displaylogo: false, showSendToCloud: false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "toImage"],
    });
  }

  const drawAll = () => document.querySelectorAll("[data-figures]").forEach(draw);

  document.addEventListener("change", ({ target }) => {
    const frame = target.closest("[data-figures]");
    if (!frame || !target.closest(".switch")) return;
    chosen.set(frame.id, target.value);
    draw(frame);
  });
  document.addEventListener("htmx:afterSettle", drawAll);
  for (const query of [NARROW, DARK]) query.addEventListener("change", drawAll);
  drawAll();
})();
