"use strict";
// The plots of the report. Plotly reads a little HTML in its labels, so all text goes through `plain`.

const data = JSON.parse(document.getElementById("data").textContent);
const { strong, faint, band, ink } = data.colours;
const NAMED_LINES = 10;
const LABELLED_POINTS = 25;

const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const axis = (title, more) => ({ title: { text: plain(title), standoff: 12 }, automargin: true, zeroline: false, gridcolor: "#e9edf1", separatethousands: true, exponentformat: "none", ...more });
const range = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
const summary = (plan) => [plan.name, ...plan.amounts.map((pair) => pair.join(": "))].map(plain).join("<br>");

function draw(element, traces, layout) {
  const common = { font: { family: "system-ui, sans-serif", color: ink }, margin: { t: 10, r: 10, b: 10, l: 10 }, hovermode: "closest", legend: { orientation: "h", y: 1, yanchor: "bottom" } };
  const buttons = [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]];
  return Plotly.react(element, traces, { ...common, ...layout }, { displaylogo: false, responsive: true, modeBarButtons: buttons });
}

// Each trace's `customdata` holds the plan of each of its points.
function drawFront(element, selected) {
  const numbers = data.plans.map((_, number) => number).filter((number) => number !== data.yours);
  const marked = [["Recommended", data.best, strong[1], "diamond"], ["Your plan", data.yours, strong[2], "square"]].filter(([, number]) => number !== null);
  const plot = data.objectives.length === 2 ? scatter : parallel;
  const [trace, layout] = plot();
  return draw(element, [
    { ...trace(numbers), name: "Plans", marker: { color: strong[0], size: numbers.length > 60 ? 6 : 10 }, line: { color: strong[5], width: 1 } },
    ...marked.map(([name, number, color, symbol]) => ({ ...trace([number]), name, marker: { color, symbol, size: 12 }, line: { color, width: 2 } })),
    { ...trace([selected]), name: "Shown", hoverinfo: "skip", marker: { color: ink, symbol: "circle-open", size: 20, line: { width: 2 } }, line: { color: ink, width: 2 } },
  ], layout);
}

function scatter() {
  const trace = (numbers) => ({
    mode: "markers", hoverinfo: "text", customdata: numbers, text: numbers.map((n) => summary(data.plans[n])),
    x: numbers.map((n) => data.plans[n].values[1]), y: numbers.map((n) => data.plans[n].values[0]),
  });
  const label = (objective) => axis("", { title: { text: plain(objective.label).replace(" (", "<br>("), standoff: 12 } });
  return [trace, { xaxis: label(data.objectives[1]), yaxis: label(data.objectives[0]) }];
}

// Drawn as lines, since Plotly's own parallel coordinates need WebGL and cannot be clicked.
function parallel() {
  const ends = data.objectives.map((o, k) => {
    const [low, high] = range(data.plans.map((plan) => plan.values[k]));
    return o.sign > 0 ? [low, high] : [high, low];
  });
  const height = (value, k) => (ends[k][0] === ends[k][1] ? 1 : (value - ends[k][0]) / (ends[k][1] - ends[k][0]));
  const each = (numbers, make) => numbers.flatMap((n) => [...data.plans[n].values.map((value, k) => make(n, value, k)), null]);
  const trace = (numbers) => ({
    mode: "lines+markers", hoverinfo: "text", customdata: each(numbers, (n) => n), text: each(numbers, (n) => summary(data.plans[n])),
    x: each(numbers, (n, value, k) => k), y: each(numbers, (n, value, k) => height(value, k)),
  });
  const annotations = ends.flatMap((pair, x) => pair.map((value, y) => ({ x, y, yshift: y ? 20 : -20, showarrow: false, text: value.toLocaleString("en", { maximumSignificantDigits: 5 }) })));
  return [trace, {
    annotations,
    xaxis: axis("", { tickvals: ends.map((_, k) => k), ticktext: data.objectives.map((o) => plain(o.name)), range: [-0.3, ends.length - 0.7] }),
    yaxis: axis("", { tickvals: [0, 1], ticktext: ["worst", "best"], range: [-0.15, 1.15] }),
  }];
}

function lineTrace(features, more) {
  const along = (part) => features.flatMap(([label, , shape]) => [...shape.map((point) => part(point, label)), null]);
  return { mode: "lines", x: along((p) => p[0]), y: along((p) => p[1]), text: along((p, label) => plain(label)), hoverinfo: "text", ...more };
}

function layerTraces(layer, nextColour) {
  const features = layer.features.map((place) => data.features[place]);
  const name = plain(layer.name);
  if (!features.length) return [];
  if (layer.kind === "polygons") return [lineTrace(features, { name, fill: "toself", fillcolor: "#f1f4f6", line: { color: nextColour(), width: 1 }, hoverinfo: "skip" })];
  if (layer.kind === "points") return [pointTrace(layer, features, nextColour())];
  if (!layer.coloured) return [lineTrace(features, { name, line: { color: nextColour(), width: layer.faint ? 1.2 : 3 }, hoverinfo: layer.faint ? "skip" : "text" })];
  if (layer.faint) return [lineTrace(features, { name, line: { color: band, width: 15 } })];
  const labels = [...new Set(features.map(([label]) => label))];
  const named = labels.length <= NAMED_LINES;
  const colourOf = new Map(labels.map((label, place) => [label, place % strong.length]));
  return labels.slice(0, strong.length).map((label, place) => lineTrace(features.filter(([own]) => colourOf.get(own) === place), {
    name: named ? plain(label) : name, showlegend: named || place === 0, legendgroup: named ? "" : name,
    // Later lines are thinner, so that lines along one street all stay visible.
    line: { color: nextColour(), width: named ? 2.5 + Math.min(2.2, 11 / labels.length) * (labels.length - 1 - place) : 2 },
  }));
}

function pointTrace(layer, features, color) {
  const largest = range(features.map(([, size]) => size ?? 0))[1] || 1;
  const widest = Math.max(5, Math.min(30, 420 / Math.sqrt(features.length)));
  const labelled = !layer.faint && features.length <= LABELLED_POINTS;
  return {
    name: plain(layer.name), mode: labelled ? "markers+text" : "markers", textposition: "top right", hoverinfo: "text",
    x: features.map((feature) => feature[2][0]), y: features.map((feature) => feature[2][1]), text: features.map(([label]) => plain(label)),
    hovertext: features.map(([label, size]) => [plain(label), size?.toLocaleString("en")].filter(Boolean).join(": ")),
    marker: {
      color, opacity: layer.faint ? 0.75 : 1, line: { color: "white", width: layer.faint ? 0 : 1.5 },
      size: features.map(([, size]) => (size === null ? Math.min(layer.faint ? 7 : 14, widest) : 2 + widest * Math.sqrt(size / largest))),
    },
  };
}

const mapPoints = data.features.flatMap(([, , shape]) => (Array.isArray(shape[0]) ? shape : [shape]));
const [xRange, yRange] = [0, 1].map((k) => range(mapPoints.map((point) => point[k])));
const squeeze = data.unitsPerDegree ? Math.cos(((yRange[0] + yRange[1]) / 2) * (Math.PI / 180)) : 1;

async function drawMap(element, plan) {
  const used = { true: 0, false: 0 };
  const traces = [...data.backdrop, ...plan.layers].flatMap((layer) => {
    const palette = layer.faint ? faint : strong;
    return layerTraces(layer, () => palette[used[layer.faint]++ % palette.length]);
  });
  const padded = ([low, high]) => [low - ((high - low) * 0.07 || 1e-3), high + ((high - low) * 0.07 || 1e-3)];
  await draw(element, traces, {
    uirevision: "keep the zoom", dragmode: "pan", showlegend: true,
    legend: { x: 1, y: 0.95, itemsizing: "constant" },
    xaxis: { visible: false, range: padded(xRange) },
    yaxis: { visible: false, range: padded(yRange), scaleanchor: "x", scaleratio: 1 / squeeze },
  });
  await drawScale(element);
}

function drawScale(element) {
  const [left, right] = element.layout.xaxis.range;
  const width = (right - left) * (data.unitsPerDegree ?? 1) * squeeze;
  const power = 10 ** Math.floor(Math.log10(width / 4));
  const length = [5, 2, 1].map((step) => step * power).find((one) => one <= width / 4);
  const corner = { xref: "paper", yref: "paper" };
  return Plotly.relayout(element, {
    shapes: [{ ...corner, type: "line", x0: 0.02, x1: 0.02 + length / width, y0: 0.01, y1: 0.01, line: { color: ink, width: 3 } }],
    annotations: [{ ...corner, x: 0.02, y: 0.015, xanchor: "left", yanchor: "bottom", showarrow: false, text: `${length.toLocaleString("en")} ${data.unit}` }],
  });
}

function drawConvergence(element) {
  const x = data.history.map((row) => row[0]);
  const traces = [{ name: "Best plan so far", x, y: data.history.map((row) => row[1]), mode: "lines+markers", marker: { size: 4 }, line: { shape: "hv", color: strong[0] } }];
  if (data.bound !== null) traces.push({ name: "Proven bound", x: [x[0] - 0.5, x.at(-1) + 0.5], y: [data.bound, data.bound], mode: "lines", line: { dash: "dash", color: strong[1] } });
  return draw(element, traces, { showlegend: true, xaxis: axis(data.stepName), yaxis: axis("Score") });
}

function drawChart(element, { kind, unit, table }) {
  const x = table.rows.map((row) => plain(row[0]));
  const traces = table.columns.slice(1).map((name, place) => ({
    name: plain(name), x, y: table.rows.map((row) => row[place + 1]),
    type: kind === "bars" ? "bar" : "scatter", marker: { color: strong[place % strong.length] },
  }));
  return draw(element, traces, { barmode: "stack", xaxis: axis(table.columns[0], { type: "category" }), yaxis: axis(unit) });
}
