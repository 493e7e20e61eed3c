"use strict";
// A plan's figures beside today's, and those of all the alternatives.

/** For each figure: its key, its name, and why it may be missing. */
function figureRows({ access, span, is_week }) {
  return [
    ["access", `Access: ${access}`],
    ["bus_hours", `Bus-hours ${span}`],
    ["buses", "Buses"],
    ["money", "Money a year", is_week ? "Money needs costs in the scenario." : "Money needs a week with costs."],
    ["riders", "Riders (trips)", "Riders need counts."],
    ["losers", is_week ? "Lose over a fifth, worst period" : "Residents who lose over a fifth"],
  ];
}

function figureInWords(key, value) {
  if (value === null) return "…";
  if (key === "losers") return value.toLocaleString("en", { style: "percent", minimumFractionDigits: 1 });
  if (key === "money") return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });
  return value.toLocaleString("en", { maximumFractionDigits: key !== "buses" && value < 1000 ? 1 : 0 });
}

function signed(value, options) {
  return value.toLocaleString("en", { signDisplay: "exceptZero", ...options });
}

function figureChange(key, value, today) {
  if (value === null || key === "losers" || !today) return "";
  if (key === "buses") return signed(value - today);
  const digits = Math.abs(value / today - 1) < 0.01 && value !== today ? 2 : 1;
  return signed(value / today - 1, { style: "percent", minimumFractionDigits: digits });
}

function cell(text, className = "number", tag = "td") {
  return make(tag, [text], className);
}

/** `onPlace` is called with the point of a place that loses. */
function showFigures(data, { figures, today }, onPlace) {
  const row = ([key, name]) => {
    const heading = cell(name, "", "th");
    const isEstimate = !figures.is_exact && key !== "bus_hours" && figures[key] !== null;
    const look = isEstimate ? "number estimate" : "number";
    const planned = (isEstimate ? "≈ " : "") + figureInWords(key, figures[key]);
    const cells = [
      cell(key === "losers" ? "" : figureInWords(key, today[key])),
      cell(planned, look),
      cell(figureChange(key, figures[key], today[key]), look),
    ];
    return Object.assign(make("tr", [heading, ...cells]), { id: `figure-${key}` });
  };
  const { true: known, false: missing = [] } = Object.groupBy(figureRows(data), ([key]) => today[key] !== null);
  byId("figure-rows").replaceChildren(...known.map(row));
  byId("missing").textContent = missing.map(([, , why]) => why).join(" ");
  byId("figures").classList.toggle("estimated", !figures.is_exact);
  byId("exactness").textContent = figures.is_exact ? "Exact figures" : "Estimate; measuring…";

  const place = ({ near, residents, point }) => [
    makeButton(near, () => onPlace(point), "link"),
    ` (${inWords(Math.round(residents))}) `,
  ];
  const places = figures.places ?? [];
  byId("losing").replaceChildren(
    ...(places.length ? ["Those who lose live mostly near ", ...places.flatMap(place)] : []),
  );
  const guards = Object.entries(figures.broken).map(([name, sentence]) =>
    Object.assign(make("li", [sentence]), { title: name }),
  );
  const kept = make("li", [figures.is_exact ? "The plan keeps every guard." : "No guard is broken so far."], "kept");
  byId("guards").replaceChildren(...(guards.length ? guards : [kept]));
  showWarnings(byId("all-warnings").ariaExpanded === "true");
}

/** Only a few fit. If there are more, a button lays them all over the panels. */
function showWarnings(isExpanded) {
  const [list, button] = [byId("warning-list"), byId("all-warnings")];
  const areTooMany = list.scrollHeight > byId("warnings").clientHeight + 2;
  button.hidden = !areTooMany;
  button.ariaExpanded = isExpanded && areTooMany;
  button.textContent = isExpanded ? "Less" : "More";
}

function showCompared(data, { compared, today }, names) {
  const column = (figures, key) => {
    if (!figures) return cell("…");
    const change = figures === today ? "" : figureChange(key, figures[key], today[key]);
    return make("td", [figureInWords(key, figures[key]), make("div", [change], "soft")], "number");
  };
  const every = [today, ...compared];
  const rows = figureRows(data)
    .filter(([key]) => today[key] !== null)
    .map(([key, name]) => make("tr", [cell(name, "", "th"), ...every.map((figures) => column(figures, key))]));
  const broken = every.map((figures) => cell(figures ? Object.keys(figures.broken).join(", ") || "none" : "…"));
  const head = make(
    "tr",
    ["", "Today", ...names].map((name) => cell(name, "number", "th")),
  );
  byId("compared").replaceChildren(
    make("thead", [head]),
    make("tbody", [...rows, make("tr", [cell("Broken guards", "", "th"), ...broken])]),
  );
}
