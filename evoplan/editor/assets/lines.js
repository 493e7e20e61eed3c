"use strict";
// The panel of lines: the list of all, and the timetable and the stops of those that are chosen.

class LinesPanel {
  constructor(editor) {
    this.editor = editor;
    this.ticked = new Set();
    this.periods = new Set(editor.data.periods.keys());
    byId("headways").append(...editor.data.headways.map((minutes) => new Option(minutes)));
    byId("filter").addEventListener("input", () => this.showList());
    byId("tick-all").addEventListener("click", () => this.tickAll());
    byId("edit-ticked").addEventListener("click", () => editor.choose([...this.ticked]));
    byId("back").addEventListener("click", () => editor.choose([]));
    byId("timetable").addEventListener("submit", (event) => this.setTimetable(event));
  }

  show() {
    const { chosen } = this.editor;
    byId("all-lines").hidden = chosen.length > 0;
    byId("one-line").hidden = !chosen.length;
    keepingFocus(() => (chosen.length ? this.showChosen() : this.showList()));
  }

  // The list

  filtered() {
    const words = plainWords(byId("filter").value);
    const text = (line) => plainWords(`${line.label} ${line.ends} ${this.tags(line)}`).join(" ");
    return this.editor.lines.filter((line) => words.every((word) => text(line).includes(word)));
  }

  tags({ id, status }) {
    const { locked, own, joined } = this.editor.plan;
    const what = id in joined ? `joined to ${this.editor.line(joined[id]).label}` : status;
    return [status !== "as today" && what, own.includes(id) && "yours", locked.includes(id) && "locked"]
      .filter(Boolean)
      .join(", ");
  }

  showList() {
    const item = (line) => {
      const box = checkbox(`Tick ${line.label}`, this.ticked, line.id, () => this.showTicked());
      const button = makeButton(`${line.label} `, () => this.editor.choose([line.id], { reveal: true }), "link");
      button.append(make("span", [line.ends]));
      button.id = `line-${line.id}`;
      return make("li", [box, button, make("span", [this.tags(line)], "soft")]);
    };
    byId("line-list").replaceChildren(...this.filtered().map(item));
    this.showTicked();
  }

  showTicked() {
    for (const id of this.ticked) if (!this.editor.line(id)) this.ticked.delete(id);
    byId("edit-ticked").textContent = `Edit the ticked lines (${this.ticked.size})`;
    byId("edit-ticked").disabled = !this.ticked.size;
    byId("tick-all").textContent = this.ticked.size ? "Tick none" : "Tick all";
  }

  tickAll() {
    const running = this.filtered().filter(({ paths, status }) => paths.length && status !== "withdrawn");
    this.ticked = new Set(this.ticked.size ? [] : running.map(({ id }) => id));
    this.showList();
  }

  // The chosen lines

  showChosen() {
    const { chosen, detail } = this.editor;
    const lines = chosen.map((id) => this.editor.line(id));
    const [first] = lines;
    byId("line-name").textContent = lines.length > 1 ? `${lines.length} lines` : `Line ${first.label}`;
    const hours = detail && `${inWords(detail.bus_hours)} bus-hours (${inWords(detail.bus_hours_today)} today)`;
    const about =
      lines.length > 1 ? [lines.map(({ label }) => label).join(", ")] : [first.ends, this.tags(first), hours];
    byId("line-about").textContent = about.filter(Boolean).join(" · ");
    byId("line-actions").replaceChildren(...this.actions(lines));
    byId("timetable").hidden = lines.every(({ status }) => status === "withdrawn");
    this.showPeriods(detail);
    byId("route").hidden = byId("stops").hidden = !detail?.ways.length;
    if (detail?.ways.length) this.showRoute(detail);
  }

  actions(lines) {
    const { editor } = this;
    const ids = lines.map(({ id }) => id);
    const all = (marked) => ids.every((id) => marked.includes(id));
    const button = (id, label, kind, more = {}) =>
      smallButton(id, label, () => editor.act(kind, { lines: ids, ...more }));
    const isLocked = all(editor.plan.locked);
    const runs = lines.some(({ status }) => status !== "withdrawn");
    return [
      button("lock", isLocked ? "Unlock" : "Lock", "Lock", { is_locked: !isLocked }),
      runs && button("withdraw", "Withdraw", "Withdraw"),
      lines.some(({ status }) => status === "changed" || status === "withdrawn") &&
        button("restore", "Run as today", "Restore"),
      ids.some((id) => editor.plan.own.includes(id)) && button("release", "Let the search change it", "Release"),
      runs && lines.length === 1 && smallButton("improve", "Improve", () => editor.search("line")),
    ].filter(Boolean);
  }

  showPeriods(detail) {
    const { periods, is_week: isWeek } = this.editor.data;
    const row = (name, place) => {
      const own = detail?.periods[place];
      const label = make("label", [isWeek ? checkbox(name, this.periods, place) : "", name]);
      const cells = own ? [own.headway, own.today, own.departures] : ["", "", ""];
      return make("tr", [make("td", [label]), ...cells.map((text) => cell(text))]);
    };
    const only = (day) =>
      smallButton(`only-${day}`, day, () => {
        const places = [...periods.keys()].filter((place) => day === "all" || periods[place].startsWith(`${day} `));
        this.periods = new Set(places);
        this.show();
      });
    const days = isWeek ? ["all", "none", ...this.editor.data.days.filter((_, __, all) => all.length > 1)] : [];
    const caption = make("caption", days.length ? [make("div", ["Tick", ...days.map(only)], "row")] : []);
    const head = make(
      "tr",
      ["Period", "Every", "Today", "First buses"].map((name, place) =>
        cell(place && !detail ? "" : name, place ? "number" : "", "th"),
      ),
    );
    byId("periods").replaceChildren(caption, make("thead", [head]), make("tbody", periods.map(row)));
  }

  async setTimetable(event) {
    event.preventDefault();
    const form = event.target;
    const number = (name) => (form[name].value === "" ? null : Number(form[name].value));
    const [out, back] = [number("out"), number("back")];
    if (!this.periods.size) return say("Tick the periods to change.", true);
    const timing = event.submitter?.value
      ? { service: event.submitter.value }
      : {
          headway: number("headway"),
          shift: number("shift") ?? 0,
          hours: form.hours.value.trim() || null,
          minutes: (out ?? back) === null ? null : [out ?? back, back ?? out],
        };
    if (await this.editor.act("Timetable", { lines: this.editor.chosen, periods: [...this.periods], ...timing }))
      form.reset();
  }

  // The route

  showRoute({ ways }) {
    const { editor } = this;
    const wayButton = ({ stops }, way) => {
      const button = smallButton(`way-${way}`, way ? "Back" : "Out", () => editor.point({ way, stop: null }));
      return Object.assign(button, { ariaPressed: way === editor.way, title: `To ${stops.at(-1).name}` });
    };
    byId("ways").replaceChildren(...ways.map(wayButton));
    const tool = (label, hint, kind, more) => smallButton(label, label, () => editor.pickOnce(hint, kind, more));
    byId("route-tools").replaceChildren(
      tool("Reroute", "Click the street that the line should take.", "Reroute"),
      tool("Extend the end", "Click where the line should end.", "Extend"),
      tool("Extend the start", "Click where the line should start.", "Extend", { at_start: true }),
      tool("Add a stop", "Click the line where it should stop.", "AddStop"),
    );
    const way = ways[editor.way];
    byId("stops").replaceChildren(...way.stops.map((_, place) => this.stopItem(way, place)));
  }

  stopItem(way, place) {
    const { editor } = this;
    const { name, minutes, point } = way.stops[place];
    const isChosen = place === editor.stop;
    const button = makeButton(
      name,
      () => {
        editor.point({ stop: isChosen ? null : place });
        if (!isChosen) editor.map.reveal([point], 14.5);
      },
      "link",
    );
    Object.assign(button, { id: `stop-${place}`, ariaExpanded: isChosen });
    const isOwn = way.own_times.some(([, end]) => end === place);
    const time = make("span", [`${isOwn ? "your time: " : ""}${minutes.toFixed(1)} min`], "soft");
    return make("li", [button, time, ...(isChosen ? this.stopActions(way, place) : [])], isChosen ? "chosen" : "");
  }

  stopActions(way, place) {
    const { editor } = this;
    const button = (label, kind, more = {}) =>
      smallButton(label, label, () => editor.actOnRoute(kind, { place, ...more }));
    const isLast = place === way.stops.length - 1;
    const buttons = [
      button("Skip", "SkipStop"),
      smallButton("Move", "Move", () => editor.pickOnce("Click the stop's new place.", "MoveStop", { place })),
      place > 0 && !isLast && button("Start here", "Cut", { at_start: true }),
      place > 0 && !isLast && button("End here", "Cut"),
    ];
    return [make("div", buttons.filter(Boolean), "row"), ...(place ? [this.timeForm(way, place)] : [])];
  }

  timeForm({ stops, own_times: ownTimes }, place) {
    const own = ownTimes.find(([, end]) => end === place);
    const from = make(
      "select",
      stops.slice(0, place).map(({ name }, start) => new Option(name, start)),
    );
    Object.assign(from, { id: "time-from", ariaLabel: "From the stop", value: own?.[0] ?? place - 1 });
    const minutes = Object.assign(make("input"), {
      id: "time-minutes",
      type: "number",
      min: 0.1,
      max: 600,
      step: "any",
      required: true,
      ariaLabel: "Running time",
    });
    const fill = () => (minutes.value = (stops[place].minutes - stops[from.value].minutes).toFixed(1));
    fill();
    from.addEventListener("change", fill);
    const overrule = (given) =>
      this.editor.actOnRoute("Overrule", { place, start: Number(from.value), minutes: given });
    const usual = own
      ? [
          Object.assign(
            smallButton("usual-time", "Usual", () => overrule(null)),
            { type: "button" },
          ),
        ]
      : [];
    const form = make(
      "form",
      ["From", from, minutes, "min", smallButton("set-time", "Set time", null), ...usual],
      "row",
    );
    form.addEventListener("submit", (event) => (event.preventDefault(), overrule(Number(minutes.value))));
    return form;
  }
}

/** The `id` lets the focus stay on it when it is made anew. */
function smallButton(id, label, onClick) {
  return Object.assign(makeButton(label, onClick, "small"), {
    id: `do-${id}`.replaceAll(" ", "-"),
    type: onClick ? "button" : "submit",
  });
}

/** One that says whether a `member` is in a `set`. */
function checkbox(label, set, member, onChange = () => {}) {
  const box = Object.assign(make("input"), {
    type: "checkbox",
    defaultChecked: set.has(member), // so that it stays when its form is reset
    ariaLabel: label,
    id: `tick-${label}`,
  });
  box.addEventListener("change", () => {
    box.defaultChecked = box.checked;
    if (box.checked) set.add(member);
    else set.delete(member);
    onChange();
  });
  return box;
}

function keepingFocus(redraw) {
  const { id } = document.activeElement;
  const place = document.activeElement.closest("#stops li")?.querySelector(".link").id;
  redraw();
  if (document.activeElement === document.body) (byId(id) ?? byId(place))?.focus({ preventScroll: true });
}
