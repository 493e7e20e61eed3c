"use strict";
// Keeps the page's state, and shows it. `data` is the `PageData` of data.py.
//
// The body's `data-map`, `data-ready`, `data-busy` and `data-shown` tell tests how far it has got.

const data = JSON.parse(byId("data").textContent);

const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1 };
// In milliseconds. The still map serves for as long as the live one does not come.
const CHARTS_WAIT_FOR_THE_MAP = 8000;
const LONGEST_WAIT_FOR_THE_MAP = 20_000;

let state = {
  /** The place in `data.plans` of the plan that is picked. */
  plan: (data.front && planInAddress(data.plans.length)) ?? data.best,
  /** "today", "plan" or "changes". */
  view: "plan",
  /** The name of the period that is shown, or "" for all. */
  period: "",
  /** The place of the zones' shading, `REACH`, or null. */
  shading: data.starts_shaded ? 0 : null,
  /** The place of the marked origin. */
  origin: null,
  /** The zone that was clicked. The origin is another, if only a sample was measured. */
  clicked: null,
  /** Whether the last click was on no zone. */
  missed: false,
  /** The id of the thing that is shown alone, or null. */
  chosen: null,
  /** The name of the table in which it was chosen, or null. */
  from: null,
  /** The position that the search box has found, or null. */
  found: null,
  /** The lines at the place that was clicked, each as { id, label }. */
  offered: [],
};
if (state.plan === data.today) state = { ...state, plan: data.best, view: "today" };

for (const table of data.plans.flatMap((plan) => plan.tables)) {
  for (const [link, ids] of Object.entries(table.members)) MEMBERS.set(link, ids);
}

const panel = data.map && new MapPanel(data, answerMap);
const front = data.front_table && new FrontPanel(data, pickRow, drawFront);

/** The place of the plan whose figures and table are in view. */
function inView({ plan, view }) {
  return view === "today" ? data.today : plan;
}

/** Changes parts of the state, and draws what depends on them. */
async function change(parts) {
  const before = state;
  const after = { ...state, missed: false, offered: [], ...parts };
  if (after.plan !== before.plan) after.chosen = null;
  if (after.chosen !== before.chosen) after.from = parts.from ?? null;
  if (after.plan !== data.best) after.shading = null;
  state = after;
  document.body.dataset.busy = true;

  const drawings = [panel?.show(after)];
  if (inView(after) !== inView(before)) {
    showWords();
    showFigures();
    showDetails();
    if (window.Plotly) drawings.push(drawFront(), drawCharts());
    if (data.front) keepInAddress(inView(after));
  }
  if (after.period !== before.period || inView(after) !== inView(before)) showPeriod();
  showButtons();
  showChosen();
  showOffered();
  await Promise.all(drawings);
  if (state !== after) return;
  document.body.dataset.shown = inView(after);
  delete document.body.dataset.busy;
}

function pick(place) {
  if (place === data.today) return change({ view: "today" });
  return change({ plan: place, view: state.view === "today" ? "plan" : state.view });
}

/** Picks a plan in the front's table, and shows the answer. */
async function pickRow(place) {
  await pick(place);
  byId("answer").scrollIntoView();
  byId("answer").focus({ preventScroll: true });
}

/** Shows a table's row on the map, or all the rows again if it was shown already. */
async function chooseRow(id, table) {
  if (id === state.chosen && table.name === state.from) return change({ chosen: null });
  // A line that the plan drops is only on the map of changes.
  const isInView = panel.has(id) && !table.is_of_changes;
  const view = isInView || !data.plans[state.plan].changes ? state.view : "changes";
  byId("map").scrollIntoView({ block: isNarrow() ? "start" : "nearest" });
  state = { ...state, chosen: null };
  const changing = change({ chosen: id, view, from: table.name });
  byId("chosen").focus({ preventScroll: true });
  await changing;
  panel.reveal(id);
}

function backToRow() {
  const view = tableViews().find(({ table }) => table.name === state.from);
  const row = view?.mark((place) => view.table.links[place] === state.chosen);
  if (row) goToRow(row);
}

/** On a phone, what would stand beside the map lies over the foot of the screen. */
function isNarrow() {
  return matchMedia("(max-width: 860px)").matches;
}

/** With a mouse the focus stays on the map, whose wheel zooms only then. */
function answerMap(parts, { byKeyboard = false } = {}) {
  const changing = change(parts);
  const answer = state.chosen !== null ? byId("chosen") : byId("reach");
  const isAnswer = state.chosen !== null || state.shading === REACH || state.missed;
  if (isAnswer && (byKeyboard || isNarrow())) answer.focus({ preventScroll: true });
  if (isAnswer && isNarrow()) byId("map").scrollIntoView();
  return changing;
}

/** Puts an answer away, and gives the focus that it had back to where it was asked for. */
function close(parts) {
  const hasFocus = document.activeElement.closest("#chosen, #reach");
  if (hasFocus && state.from !== null) backToRow();
  else if (hasFocus) panel.live?.map.getCanvas().focus({ preventScroll: true });
  return change(parts);
}

// The parts of the page

/** The headline and the findings of the plan in view. */
function showWords() {
  const plan = data.plans[inView(state)];
  const lead = document.querySelector(".lead");
  lead.style.minHeight = `${lead.offsetHeight}px`; // a shorter one would move the map under the pointer
  lead.textContent = plan.opening.join(" ");
  byId("caveats").replaceChildren(...plan.caveats.map((caveat) => make("p", [caveat], "caveat")));
  byId("findings").hidden = !plan.notes.length;
  byId("findings").querySelector("ul").replaceChildren(...plan.notes.map((note) => make("li", [note])));
  if (!data.gains) return;
  byId("gains").hidden = state.plan !== data.best;
  byId("gains-elsewhere").hidden = state.plan === data.best;
}

function showFigures() {
  const plan = data.plans[inView(state)];
  const card = ([title, value, unit, comparison]) =>
    make("div", [make("h3", [title]), make("p", [make("b", [value]), ` ${unit}`]), make("p", [comparison], "soft")], "card");
  byId("plan-name").textContent = data.plans.length > 1 ? plan.name : "";
  byId("facts").replaceChildren(...plan.cards.map(card), factList(plan.facts));
  front?.show(inView(state));
  byId("plan-table").replaceChildren(...plan.tables.slice(0, 1).map((table) => tableBlock(table, chooseRow)));
}

function showDetails() {
  const plan = data.plans[inView(state)];
  byId("tables").replaceChildren(...plan.tables.slice(1).map((table) => tableBlock(table, chooseRow)));
  byId("more-name").textContent = data.plans.length > 1 ? `${plan.name}, in detail` : "In detail";
}

/** Leaves only the period's rows in the tables that have such a column, or only its day's. */
function showPeriod() {
  const { period } = state;
  for (const view of tableViews().filter((own) => own !== front?.view)) {
    const { columns, rows } = view.table;
    const column = columns.findIndex((name) => name === "Period" || name === "Day");
    if (column < 0 || !byId("period")) continue;
    view.allows = (place) => !period || `${period} `.startsWith(`${rows[place][column]} `);
    view.draw();
  }
}

function drawCharts() {
  return drawPlots(byId("charts"), data.plans[inView(state)].charts);
}

function drawFront() {
  if (!data.front || !window.Plotly) return null;
  return drawPlot(byId("front"), data.front, inView(state), (place) => !front || front.allows(place));
}

function showButtons() {
  for (const button of byId("shortcuts").children) {
    button.ariaPressed = data.shortcuts[button.textContent] === inView(state);
  }
  for (const button of byId("views").children) {
    button.ariaPressed = button.value === state.view;
    button.hidden = button.value === "changes" && !data.plans[state.plan].changes;
  }
}

/** The chosen thing beside the map, with what the tables say of it. */
function showChosen() {
  const { chosen } = state;
  for (const view of tableViews().filter((own) => own !== front?.view)) {
    view.mark((place) => view.table.links[place] === chosen);
  }
  byId("back-to-row").hidden = !tableViews().some(({ table }) => table.name === state.from && table.links.includes(chosen));
  byId("chosen").hidden = chosen === null;
  if (chosen === null) return;
  const label = panel.scene.features.find(({ id }) => id === chosen)?.label;
  const { remark, facts } = ownFacts(data, state, chosen);
  const parts = [...remark, factList(facts)];
  const headings = new Set(facts.map(([heading]) => heading));
  for (const table of data.plans[inView(state)].tables.slice(1)) {
    // One heading may mean the hours in one table, and their change in another.
    const apart = ([heading, cell]) => [headings.has(heading) ? `${table.name}: ${heading}` : heading, cell];
    const further = factsOf(table, chosen).map(apart);
    if (further.length) parts.push(make("h4", [table.name]), factList(further));
  }
  byId("chosen-name").textContent = label || chosen;
  byId("chosen-facts").replaceChildren(...parts);
}

function showOffered() {
  const offer = ({ id, label }) => makeButton(label || id, () => answerMap({ chosen: id, shading: null }, { byKeyboard: true }), "small");
  byId("offered").replaceChildren(...(state.offered.length ? ["Lines here:", ...state.offered.map(offer)] : []));
  byId("reach").classList.toggle("answer", state.shading === REACH || state.missed);
}

// The reader's actions

function addButtons() {
  for (const [label, place] of Object.entries(data.shortcuts)) {
    byId("shortcuts").append(makeButton(label, () => pick(place)));
  }
  const views = { today: data.plans[data.today]?.name, plan: data.plan_name, changes: "What changes" };
  for (const [view, label] of data.today === null ? [] : Object.entries(views)) {
    const button = makeButton(label, () => change({ view }));
    button.value = view;
    byId("views").append(button);
  }
  const periods = Object.keys(data.plans[data.best].periods);
  byId("period")?.append(new Option("All periods", ""), ...periods.map((name) => new Option(name)));
  byId("period")?.addEventListener("change", ({ target }) => change({ period: target.value }));
  byId("show-all").addEventListener("click", () => close({ chosen: null }));
  byId("close-reach").addEventListener("click", () => close({ shading: null }));
  byId("back-to-row").addEventListener("click", () => {
    backToRow();
    if (isNarrow()) change({ chosen: null }); // or its answer would hide the row
  });
  addEventListener("hashchange", () => data.front && pick(planInAddress(data.plans.length) ?? data.best));
}

function answerKey({ key, target }) {
  if (target.closest("input")) return;
  if (key === "Escape") close(state.chosen === null ? { shading: null } : { chosen: null });
  const hasOwnArrows = target.closest("#map, select, .scroll");
  if (hasOwnArrows || !data.front || !(key in KEY_STEPS)) return;
  const order = plansFromTheLeft();
  const next = order[order.indexOf(state.plan) + KEY_STEPS[key]];
  if (next !== undefined) pick(next);
}

/** The places of the front's plans as they are drawn. In parallel coordinates, all start at one x. */
function plansFromTheLeft() {
  const { x, plans } = data.front.series[0];
  const places = [...new Set(plans)].filter((place) => place !== null && (place === state.plan || !front || front.allows(place)));
  const across = new Map(places.map((place) => [place, x[plans.indexOf(place)]]));
  return places.sort((one, other) => across.get(one) - across.get(other));
}

/** The map and the text come first. Plotly takes a second to load, and the charts another. */
async function start() {
  addButtons();
  showButtons();
  if (inView(state) !== data.best) showWords();
  showFigures();
  showDetails();
  byId("study-tables").append(...data.tables.map((table) => tableBlock(table)));
  if (data.gains) byId("gains-table").append(tableBlock(data.gains));
  panel?.show(state);
  document.addEventListener("keydown", answerKey);
  await painted();
  document.body.dataset.map = "still";
  await painted(); // which gives the browser time to show it

  const going = panel?.goLive();
  await atLatest(CHARTS_WAIT_FOR_THE_MAP, going);
  runScript("plotly");
  const fixed = Object.entries(data.plots).filter(([, plots]) => plots.length);
  await Promise.all([drawFront(), drawCharts(), ...fixed.map(([id, plots]) => drawPlots(byId(id), plots))]);
  // Plotly gives an element its `on` when it first draws there.
  if (data.front) byId("front").on("plotly_click", (event) => pick(event.points[0].customdata));
  await atLatest(LONGEST_WAIT_FOR_THE_MAP, going);
  panel?.preload();
  document.body.dataset.ready = true;
}

start();
