"use strict";
// Keeps the page's state, and turns what the planner does into the messages of messages.py.
//
// The body's `data-ready`, `data-busy` and `data-exact` tell tests how far it has got.

// In milliseconds.
const POLL_WHILE_WAITING = 80;
const POLL_WHILE_SEARCHING = 300;
const POLL_AT_REST = 1200;
const DONE_IS_SHOWN_FOR = 8000;

class Editor {
  constructor(data) {
    this.data = data;
    this.link = new Link((isLost) => (byId("lost").hidden = !isLost));
    /** The server's last status, and the `plan` in it. */
    this.status = null;
    this.plan = null;
    /** Today's lines and the plan's, each as { id, label, ends, paths, status }. */
    this.lines = [];
    /** The ids of the chosen lines. If there is one, it has a `detail`, a chosen `way`, and perhaps a `stop`. */
    this.chosen = [];
    this.detail = null;
    this.way = 0;
    this.stop = null;
    /** A function of the points that are clicked, while a tool is in use. */
    this.tool = null;
    this.panel = "lines";
    this.lastAction = Promise.resolve();
    this.isActing = false;
    this.map = new PlanMap(data, {
      click: (...at) => this.answerClick(...at),
      drop: (...at) => this.answerDrop(...at),
    });
    this.linesPanel = new LinesPanel(this);
    this.searchPanel = new SearchPanel(this);
    this.journeyPanel = new JourneyPanel(this);
    this.addControls();
  }

  line(id) {
    return this.lines.find((own) => own.id === id);
  }

  // The server

  /** Sends an action, after any earlier one. Resolves to whether it was done. */
  act(kind, action = {}) {
    this.lastAction = this.lastAction.then(() => attempt(() => this.send(kind, action)));
    return this.lastAction;
  }

  actOnRoute(kind, action) {
    return this.act(kind, {
      line: this.chosen[0],
      way: this.way,
      both: byId("both").checked,
      slack_km: this.map.slack(),
      ...action,
    });
  }

  async send(kind, action) {
    const chosen = this.chosen.length === 1 ? this.chosen[0] : null;
    const undone = this.plan.undo;
    let answer;
    try {
      this.isActing = true;
      answer = await this.link.ask("act", { kind, action, chosen, revision: this.plan.revision, tab: this.link.tab });
      this.isActing = false;
    } catch (error) {
      this.isActing = false;
      if (error.status === OTHERS_STEP)
        return confirm(`${error.message} Undo it all the same?`) && this.send(kind, { is_sure: true });
      if (error.status === BEHIND) await this.refresh();
      throw error;
    }
    if (answer.chosen !== chosen) this.chosen = [answer.chosen];
    if (["Cut", "SkipStop", "Reroute", "Extend", "AddStop", "Undo", "Redo"].includes(kind)) this.stop = null;
    this.detail = answer.detail;
    this.take(answer);
    const isStep =
      kind !== "Undo" &&
      kind !== "Switch" &&
      this.plan.undo &&
      (this.plan.undo !== undone || "line" in action || "lines" in action);
    say(kind === "Undo" ? `Undone: ${undone}.` : isStep && kind !== "Search" ? `Saved: ${this.plan.undo}.` : "");
    this.pollSoon();
    return true;
  }

  async refresh() {
    const status = await this.link.status(this.plan?.revision ?? "");
    const hasChanged = status.plan && this.plan && status.plan.revision > this.plan.revision;
    if (hasChanged && this.isActing) return; // it is this tab's own change, whose answer is on its way
    if (hasChanged && this.status.progress === null) say("The plan was changed in another tab. This is the plan now.");
    if (hasChanged) this.detail = await this.askForDetail();
    if (status.revision >= (this.plan?.revision ?? 0)) this.take(status);
  }

  pollSoon() {
    const { figures, compared, progress } = this.status;
    const isWaiting = !figures.is_exact || compared.includes(null);
    clearTimeout(this.poll);
    const wait =
      byId("lost").hidden && isWaiting ? POLL_WHILE_WAITING : progress === null ? POLL_AT_REST : POLL_WHILE_SEARCHING;
    this.poll = setTimeout(
      () =>
        this.refresh()
          .catch(() => {})
          .finally(() => this.pollSoon()),
      wait,
    );
  }

  async askForDetail() {
    return this.chosen.length === 1 ? this.link.ask("line", { line: this.chosen[0] }) : null;
  }

  // Showing the state

  take(status) {
    const before = this.status;
    this.status = status;
    const isNew = status.plan && status.plan.revision !== this.plan?.revision;
    if (isNew) this.takePlan(status.plan);
    const figures = ({ figures, compared }) => JSON.stringify([figures, compared]);
    if (isNew || figures(status) !== figures(before)) {
      showFigures(this.data, status, (point) => this.goTo({ kind: "place", position: this.map.position(point) }));
      showCompared(this.data, status, this.plan.alternatives);
      this.showShading();
    }
    if (status.notice.includes("failed") && status.notice !== before?.notice) say(status.notice, true);
    this.searchPanel.showProgress(status);
    document.body.dataset.exact = status.figures.is_exact;
  }

  takePlan(plan) {
    this.plan = plan;
    const changed = new Map(plan.changed.map((line) => [line.id, line]));
    const asToday = (line) => ({ ...line, status: plan.withdrawn.includes(line.id) ? "withdrawn" : "as today" });
    const todays = this.data.lines.filter(({ id }) => !changed.has(id)).map(asToday);
    const byLabel = (one, other) => one.label.localeCompare(other.label, "en", { numeric: true });
    this.lines = [...todays, ...changed.values()].sort(
      (one, other) => (one.status === "as today") - (other.status === "as today") || byLabel(one, other),
    );
    this.chosen = this.chosen.filter((id) => this.line(id));
    painted().then(() => this.drawLines()); // the figures and the chosen line need not wait for the rest

    for (const name of ["undo", "redo"]) Object.assign(byId(name), { disabled: !plan[name], title: plan[name] ?? "" });
    byId("alternative").replaceChildren(
      ...plan.alternatives.map((name, place) => new Option(name, place, false, place === plan.current)),
    );
    this.searchPanel.show();
    this.point({});
    if (this.panel === "journey") this.journeyPanel.ask();
  }

  drawLines() {
    const { changed, joined } = this.plan;
    const former = this.data.lines.filter(({ id }) => changed.some((own) => own.id === id));
    const running = this.lines.toReversed().filter(({ id }) => !(id in joined));
    const drawn = [...former.map((line) => ({ ...line, status: "former" })), ...running];
    return this.map.show({
      features: this.map.featuresOf(drawn),
      chosen: this.chosen.length === 1 ? this.chosen[0] : null,
    });
  }

  showShading() {
    const { change_keys: keys, colours } = this.data;
    const isShaded = byId("shaded").checked;
    const { zones } = this.status.figures;
    if (isShaded && zones) this.map.show({ fills: zones.map((own) => keys[own]?.[1].colour ?? null) });
    else if (!isShaded && this.map.scene.fills.length) this.map.show({ fills: [] });
    const line = (name) => [
      name,
      { kind: "paths", colour: colours[name], size: 2, opacity: 1, dashed: name === "withdrawn" },
    ];
    const shown = [...["as today", "changed", "new", "withdrawn"].map(line), ...(isShaded ? keys : [])];
    byId("legend").replaceChildren(
      ...shown.map(([label, look]) => make("li", [svgOfSize(22, 14, [swatch(look)]), label])),
    );
  }

  /** Chooses a `way` of the line, or a `stop` of that. */
  point(parts) {
    Object.assign(this, parts);
    if (!this.detail?.ways[this.way]) this.way = 0;
    const way = this.chosen.length === 1 ? (this.detail?.ways[this.way] ?? null) : null;
    if (!way?.stops[this.stop]) this.stop = null;
    this.map.canDrag = !this.tool;
    this.map.mark({ way, stop: this.stop });
    this.linesPanel.show();
  }

  async choose(ids, { reveal = false, panel = "lines" } = {}) {
    const [before] = this.chosen;
    this.dropTool();
    this.chosen = ids;
    this.showPanel(panel);
    this.point({ detail: null, way: 0, stop: null });
    this.map.show({ chosen: ids.length === 1 ? ids[0] : null });
    this.searchPanel.showProgress(this.status);
    if (reveal) this.map.reveal(this.line(ids[0]).paths.flat());
    if (panel === "lines" && (reveal || ids.length !== 1)) byId(ids.length ? "line-name" : `line-${before}`)?.focus();
    const detail = await attempt(() => this.askForDetail());
    if (this.chosen === ids) this.point({ detail: detail || null });
  }

  showPanel(name) {
    if (name !== this.panel) byId("panels").scrollTop = 0;
    this.panel = name;
    for (const button of byId("tabs").children) {
      button.ariaPressed = button.value === name;
      byId(`${button.value}-panel`).hidden = button.value !== name;
    }
    if (name === "journey") this.journeyPanel.ask();
    else if (!this.tool) this.map.mark({ legs: [], clicks: [] });
  }

  // Tools

  /** From now on, each click on the map goes to a `tool`, with those before it. */
  useTool(hint, tool) {
    this.dropTool();
    this.tool = tool;
    this.toolButton = document.activeElement;
    Object.assign(this.map, { isPicking: true, canDrag: false });
    byId("tool").hidden = false;
    byId("tool-hint").textContent = hint;
    this.map.live.map.getCanvas().focus();
  }

  dropTool() {
    if (this.tool) byId(this.toolButton.id)?.focus({ preventScroll: true });
    this.tool = null;
    Object.assign(this.map, { isPicking: false, canDrag: true });
    byId("tool").hidden = byId("drawing").hidden = true;
    this.map.mark({ clicks: [] });
  }

  /** A tool that stays until its one click has made an edit. */
  pickOnce(hint, kind, action = {}) {
    this.useTool(hint, async (points) => {
      if (await this.actOnRoute(kind, { ...action, point: points.at(-1) })) this.dropTool();
      else this.map.mark({ clicks: [] });
    });
  }

  async startDrawing() {
    await this.choose([]);
    byId("draw").focus();
    this.useTool("Click along the line's way. Backspace takes a point back.", () => {});
    byId("drawing").hidden = false;
  }

  async finishDrawing() {
    const points = this.map.marks.clicks;
    if (points.length < 2) return say("Click at least where the line starts and where it ends.", true);
    const action = {
      points,
      slack_km: this.map.slack(),
      headway: Number(byId("draw-headway").value),
      name: byId("draw-name").value.trim() || null,
    };
    if (!(await this.act("Draw", action))) return;
    byId("draw-name").value = "";
    this.dropTool();
    byId("line-name").focus();
  }

  search(aim) {
    this.showPanel("search");
    return this.act("Search", { aim, line: this.chosen[0] ?? null, corners: this.map.corners() });
  }

  // The planner's actions

  answerClick(point, { stop, isThere, lines }) {
    if (this.tool) {
      this.map.mark({ clicks: [...this.map.marks.clicks, point] });
      return this.tool(this.map.marks.clicks);
    }
    if (stop) {
      this.showPanel("lines");
      this.point({ stop: stop.place });
      return byId(`stop-${stop.place}`).parentElement.scrollIntoView({ block: "center" });
    }
    // Where lines share a street, each click takes the next.
    const ids = lines.map(({ id }) => id).sort();
    const next = ids[(ids.indexOf(this.chosen[0]) + 1) % ids.length];
    if (next !== this.chosen[0] && !(isThere && !next))
      this.choose(next ? [next] : [], { panel: next ? "lines" : this.panel });
  }

  answerDrop(grab, point, { isThere, nearest }) {
    const { stop } = grab;
    if (!stop) return this.actOnRoute("Reroute", { grabbed: grab.point, point });
    if (!stop.isEnd) return this.actOnRoute("MoveStop", { place: stop.place, point });
    if (isThere && !nearest.isEnd) return this.actOnRoute("Cut", { place: nearest.place, at_start: !stop.place });
    return this.actOnRoute("Extend", { point, at_start: !stop.place });
  }

  answerKey(event) {
    const { key, target } = event;
    const isTyping = target.matches("input:not([type=checkbox])") && target.value !== "";
    const command = (event.ctrlKey || event.metaKey) && key.toLowerCase();
    if (key === "Escape" && this.map.drag) this.map.drop();
    else if (key === "Escape" && this.tool) this.dropTool();
    else if (isTyping) return;
    else if (key === "Escape" && this.chosen.length) this.choose([]);
    else if (command === "z" || command === "y") this.act(command === "y" || event.shiftKey ? "Redo" : "Undo");
    else if (key === "Backspace" && this.tool) this.map.mark({ clicks: this.map.marks.clicks.slice(0, -1) });
    else if (key === "/") byId("find").focus();
    else return;
    event.preventDefault();
  }

  /** What the search box finds. */
  entries() {
    const street = ([label, point]) => ({ kind: "street", label, position: this.map.position(point) });
    this.onPaper ??= [...namedOnPaper(this.map.atlas), ...this.data.streets.map(street)];
    return [
      ...this.lines.map(({ id, label, ends }) => ({ kind: "line", label: `${label} ${ends}`, id })),
      ...this.onPaper,
    ];
  }

  /** The focus goes to the map, so that Enter then clicks the place that was found. */
  goTo({ kind, id, position }) {
    if (id !== undefined) return this.choose([id], { reveal: true });
    this.map.show({ pin: position });
    this.map.reveal([this.map.point(position)], FOUND_ZOOM[kind]);
    this.map.live.map.getCanvas().focus();
  }

  async save(what, name) {
    say(`Writing the ${what}…`);
    const blob = await attempt(() => this.link.file(what));
    if (!blob) return;
    saveFile(name, blob);
    say(`The ${what} is in your downloads, and in the editor's folder as ${name}.`);
  }

  addControls() {
    const onClick = (id, answer) => byId(id).addEventListener("click", answer);
    onClick("undo", () => this.act("Undo"));
    onClick("redo", () => this.act("Redo"));
    onClick("draw", () => this.startDrawing());
    onClick("finish", () => this.finishDrawing());
    onClick("cancel", () => this.dropTool());
    onClick("all-warnings", ({ target }) => showWarnings(target.ariaExpanded !== "true"));
    onClick("shaded", () => this.showShading());
    onClick("export-feed", () => this.save("feed", "plan.zip"));
    onClick("export-report", () => this.save("report", "report.html"));
    for (const button of byId("tabs").children) button.addEventListener("click", () => this.showPanel(button.value));
    byId("alternative").addEventListener("change", ({ target }) =>
      this.act("Switch", { alternative: Number(target.value) }),
    );
    byId("naming").addEventListener("submit", async (event) => {
      event.preventDefault();
      if (await this.act(event.submitter.value, { name: byId("alternative-name").value })) event.target.reset();
    });
    document.addEventListener("keydown", (event) => event.defaultPrevented || this.answerKey(event));
    this.finder = new Finder(
      () => this.entries(),
      (entry) => this.goTo(entry),
    );
  }

  async start() {
    document.body.classList.toggle("week", this.data.is_week);
    this.showPanel("lines");
    await this.refresh();
    this.drawLines();
    this.pollSoon();
    const onFailure = (error) =>
      say(`The map cannot be drawn, so only timetables can be edited. ${error.message}`, true);
    await this.map.start(onFailure).catch(onFailure);
    document.body.dataset.ready = true;
  }
}

let saidUntil = null;
let tasks = 0;

/** Says something on the map. A refusal stays until the next word. */
function say(text, isRefusal = false) {
  const said = byId("said");
  said.textContent = text.charAt(0).toUpperCase() + text.slice(1);
  said.classList.toggle("refused", isRefusal);
  clearTimeout(saidUntil);
  if (!isRefusal && !text.endsWith("…")) saidUntil = setTimeout(() => said.replaceChildren(), DONE_IS_SHOWN_FOR);
}

/** Resolves to the result of a task that asks the server. If that refuses, it says why, and gives false. */
async function attempt(task) {
  tasks++;
  document.body.dataset.busy = true;
  try {
    return await task();
  } catch (error) {
    say(error.message, true);
    if (!(error instanceof Refusal)) console.error(error);
    return false;
  } finally {
    if (!--tasks) delete document.body.dataset.busy;
  }
}

const editor = new Editor(JSON.parse(byId("data").textContent));
editor.start();
