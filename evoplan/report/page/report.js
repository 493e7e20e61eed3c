"use strict";
// Shows the selected plan. Text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const hasMap = data.features.length > 0;
let selected = data.best;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function tableBlock({ name, columns, numeric, rows, more }) {
  const row = (tag, cells) => make("tr", "", ...cells.map((cell, place) => make(tag, numeric[place] ? "number" : "", cell)));
  const table = make("table", "", make("thead", "", row("th", columns)), make("tbody", "", ...rows.map((cells) => row("td", cells))));
  const rest = more ? [make("p", "", `${more.toLocaleString("en")} more rows are in the run folder.`)] : [];
  return make("div", "", make("h3", "", name), make("div", "scroll", table), ...rest);
}

function showDetails(plan) {
  byId("more").hidden = plan.tables.length + plan.charts.length < 2 && !plan.charts.length;
  byId("more-name").textContent = `${plan.name}, in detail`;
  byId("tables").replaceChildren(...plan.tables.slice(1).map(tableBlock));
  byId("charts").querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  const plots = plan.charts.map(() => make("div", "plot"));
  byId("charts").replaceChildren(...plan.charts.map((chart, place) => make("div", "", make("h3", "", chart.title), plots[place])));
  return plan.charts.map((chart, place) => drawChart(plots[place], chart));
}

async function select(number) {
  selected = number;
  const plan = data.plans[number];
  byId("plan-name").textContent = plan.name;
  byId("facts").replaceChildren(...[...plan.amounts, ...plan.facts].flatMap(([name, value]) => [make("dt", "", name), make("dd", "", value)]));
  byId("plan-table").replaceChildren(...plan.tables.slice(0, 1).map(tableBlock));
  for (const button of byId("shortcuts").children) button.setAttribute("aria-pressed", data.shortcuts[button.textContent] === number);
  await Promise.all([byId("front") && drawFront(byId("front"), number), hasMap && drawMap(byId("map"), plan), ...showDetails(plan)]);
  document.body.dataset.shown = number;
}

async function start() {
  byId("map").hidden = !hasMap;
  byId("shortcuts").hidden = data.plans.length < 2;
  for (const [name, number] of Object.entries(data.shortcuts)) {
    const button = make("button", "", name);
    button.addEventListener("click", () => select(number));
    byId("shortcuts").append(button);
  }
  await Promise.all([select(selected), drawConvergence(byId("convergence"))]);
  byId("front")?.on("plotly_click", (event) => select(event.points[0].customdata));
  if (hasMap) byId("map").on("plotly_relayout", (change) => change.shapes || drawScale(byId("map")));
  document.addEventListener("keydown", (event) => {
    const next = selected + ({ ArrowLeft: 1, ArrowRight: -1 }[event.key] ?? NaN);
    if (next >= 0 && next < data.frontSize) select(next);
  });
  document.body.dataset.ready = true;
}

start();
