"use strict";
// Draws a described plot with plotly. The descriptions are the types of marks.py.
//
// drawing.py does the same for pictures. Neither chooses how anything looks: all that is settled
// here is how to fit it on the screen.

const SYMBOLS = { circle: "circle", diamond: "diamond", square: "square", ring: "circle-open" };
const LONGEST_TICK = 20; // characters
const GRID_COLOUR = "#e9edf1";

/** Plotly reads a little HTML in its labels, so all text goes through this. */
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Draws into an element, or updates what is there. Resolves when it is on the screen. */
function draw(element, traces, layout) {
  const { color, fontFamily } = getComputedStyle(element);
  const common = {
    font: { color, family: fontFamily },
    margin: { t: 10, r: 10, b: 10, l: 10 },
    hovermode: "closest",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
  };
  const config = {
    displaylogo: false,
    responsive: true,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  };
  return Plotly.react(element, traces, { ...common, ...layout }, config);
}

function toLine(stroke) {
  return { color: stroke.colour, width: stroke.width, dash: stroke.dashed ? "dash" : "solid" };
}

function toMarker(marker) {
  return {
    color: marker.colour,
    size: marker.diameter,
    symbol: SYMBOLS[marker.symbol],
    line: { width: marker.symbol === "ring" ? 2 : 0 },
  };
}

/**
 * Draws a `Plot`. If plans can be picked from it, `picked` is the place of the one to ring, and only
 * those whose places `allows` passes are drawn.
 */
function drawPlot(element, plot, picked, allows = () => true) {
  const traces = [
    ...plot.bars.map((bars) => barsTrace(bars, plot)),
    ...plot.series.map((series) => seriesTrace(withinLimits(series, allows), plot)),
  ];
  if (plot.picking) {
    traces.push({ ...seriesTrace(pickedSeries(plot, picked), plot), hoverinfo: "skip" });
  }
  return draw(element, traces, {
    xaxis: toAxis(plot.x_axis),
    yaxis: toAxis(plot.y_axis),
    annotations: plot.captions.map(toAnnotation),
    barmode: "relative",
    showlegend: plot.has_legend,
    legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
  });
}

/** Fills a container with `Plot`s, each under its title. */
function drawPlots(container, plots) {
  container.querySelectorAll(".plot").forEach((element) => Plotly.purge(element));
  const elements = plots.map(() => make("div", [], "plot"));
  const titled = (plot, place) => make("figure", [make("h3", [plot.title]), elements[place]]);
  // All are put on the page before any is drawn, since their number decides their width.
  container.replaceChildren(...plots.map(titled));
  const drawn = async (plot, place) => {
    await drawPlot(elements[place], plot);
    elements[place].on?.("plotly_click", ({ points }) => goToNamedRow(namesOf(plot, points[0])));
  };
  return Promise.all(plots.map(drawn));
}

/** What a clicked point might be called in a table: its label, its category, or its series. */
function namesOf(plot, { curveNumber, pointNumber }) {
  const marks = [...plot.bars, ...plot.series][curveNumber];
  const category = plot.x_axis.categories?.[marks.x?.[pointNumber] ?? pointNumber];
  return [marks.labels?.[pointNumber], category, marks.name];
}

function barsTrace(bars, plot) {
  return {
    type: "bar",
    name: plain(bars.name),
    x: plot.x_axis.categories.map(plain),
    y: bars.heights,
    marker: { color: bars.colour },
  };
}

function seriesTrace(series, plot) {
  const trace = { name: plain(series.name), x: series.x, y: series.y };
  const modes = [];
  if (series.stroke) {
    modes.push("lines");
    trace.line = { ...toLine(series.stroke), shape: series.stepped ? "hv" : "linear" };
  }
  if (series.marker) {
    modes.push("markers");
    trace.marker = toMarker(series.marker);
  }
  trace.mode = modes.join("+");
  if (hasCategoryScale(plot.x_axis)) {
    trace.x = series.x.map((place) => plain(plot.x_axis.categories[place]));
  }
  if (series.plans) {
    trace.customdata = series.plans; // a click reports this
    trace.text = series.plans.map((plan) => planTooltip(plot.picking, plan));
    trace.hoverinfo = "text";
  }
  if (series.labels) trace.hovertext = series.labels.map(plain);
  return trace;
}

function withinLimits(series, allows) {
  if (!series.plans) return series;
  return { ...series, y: series.y.map((y, place) => (allows(series.plans[place]) ? y : null)) };
}

function planTooltip(picking, plan) {
  return plan === null ? "" : picking.tooltips[plan].map(plain).join("<br>");
}

/** The points of the picked plan, as a series in the style for picking. */
function pickedSeries(plot, picked) {
  const source = plot.series.find((series) => series.plans.includes(picked));
  const isPicked = (_, place) => source.plans[place] === picked;
  return {
    name: plot.picking.name,
    x: source.x.filter(isPicked),
    y: source.y.filter(isPicked),
    marker: plot.picking.marker,
    stroke: source.stroke && plot.picking.stroke,
  };
}

/** Plotly's scale of categories thins crowded names, but has no positions between them to end at. */
function hasCategoryScale(axis) {
  return axis.categories !== null && axis.limits === null;
}

function toAxis(axis) {
  const note = axis.note ? `<br>(${plain(axis.note)})` : "";
  const drawn = {
    title: { text: plain(axis.title) + note, standoff: 12 },
    automargin: true,
    zeroline: false,
    gridcolor: GRID_COLOUR,
    separatethousands: true,
    exponentformat: "none",
  };
  if (hasCategoryScale(axis)) {
    drawn.type = "category";
    const long = axis.categories.filter((name) => name.length > LONGEST_TICK);
    drawn.labelalias = Object.fromEntries(long.map((name) => [plain(name), `${plain(name.slice(0, LONGEST_TICK - 2))}…`]));
  } else if (axis.categories) {
    drawn.tickvals = [...axis.categories.keys()];
    drawn.ticktext = axis.categories.map(plain);
  }
  if (axis.limits) drawn.range = [...axis.limits]; // a copy, since plotly writes a zoom into it
  if (axis.tick_step) drawn.dtick = axis.tick_step;
  return drawn;
}

function toAnnotation(caption) {
  const { text, x, y, rise } = caption;
  return { text: plain(text), x, y, yshift: rise, showarrow: false };
}
