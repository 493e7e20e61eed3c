"use strict";
// The panels for the search with its projects, and for a journey.

class SearchPanel {
  constructor(editor) {
    this.editor = editor;
    for (const button of byId("aims").children) button.addEventListener("click", () => editor.search(button.value));
    byId("stop").addEventListener("click", () => attempt(() => editor.link.ask("stop")));
    byId("take-all").addEventListener("click", () => editor.act("Take", { proposals: this.open() }));
  }

  /** The places of the projects that were found last, and are not taken yet. */
  open() {
    const { proposals } = this.editor.plan;
    const isFree = ({ standing, search }) => standing === "open" && search === proposals[0].search;
    return proposals.flatMap((own, place) => (isFree(own) ? [place] : []));
  }

  showProgress({ progress, notice }) {
    const { chosen } = this.editor;
    byId("searching").hidden = progress === null;
    byId("progress").value = progress ?? 0;
    if (byId("notice").textContent !== notice) byId("notice").textContent = notice;
    for (const button of byId("aims").children)
      button.disabled = progress !== null || (button.value === "line" && chosen.length !== 1);
  }

  show() {
    const { editor } = this;
    const item = ({ label, access, bus_hours: hours, standing, lines, search }, place, all) => {
      const gain = signed(access / (editor.status.today.access || 1), { style: "percent", minimumFractionDigits: 2 });
      const worth = make(
        "span",
        [`About ${gain} access, ${signed(hours, { maximumFractionDigits: 1 })} bus-hours · ${STANDINGS[standing]}`],
        "soft",
      );
      const seen = lines.find((id) => editor.line(id));
      const canLeave = standing === "taken" || (standing === "open" && search > 0);
      const buttons = [
        seen && smallButton(`see-${place}`, "See", () => editor.choose([seen], { reveal: true, panel: "search" })),
        standing === "open" && smallButton(`take-${place}`, "Take", () => editor.act("Take", { proposals: [place] })),
        canLeave && smallButton(`leave-${place}`, "Leave", () => editor.act("Leave", { proposal: place })),
      ];
      const isFirstOfItsKind = place > 0 && search !== all[place - 1].search;
      return make("li", [
        ...(isFirstOfItsKind ? [make("h3", [search ? "From an earlier search" : "From the run"])] : []),
        make("div", [label], "sentence"),
        make("div", [worth, ...buttons.filter(Boolean)], "row"),
      ]);
    };
    keepingFocus(() => byId("proposals").replaceChildren(...editor.plan.proposals.map(item)));
    const count = this.open().length;
    Object.assign(byId("take-all"), { hidden: count < 2, textContent: `Take all ${count}` });
  }
}

const STANDINGS = { open: "not taken", taken: "taken", overtaken: "its lines have changed since" };

class JourneyPanel {
  constructor(editor) {
    this.editor = editor;
    this.points = null;
    this.legs = [];
    byId("journey-day").append(...editor.data.days.map((day, place) => new Option(day, place)));
    byId("pick-ends").addEventListener("click", () => this.pickEnds());
    byId("journey-day").addEventListener("change", () => this.ask());
    byId("journey-form").addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.points) this.ask();
      else this.pickEnds();
    });
  }

  pickEnds() {
    this.editor.map.mark({ legs: [] });
    this.editor.useTool("Click where the journey starts, and then where it ends.", (points) => {
      if (points.length < 2) return;
      this.points = points;
      this.editor.dropTool();
      this.ask();
    });
  }

  async ask() {
    if (!this.points) return;
    const question = { points: this.points, day: Number(byId("journey-day").value), time: byId("journey-time").value };
    const answer = await attempt(() => this.editor.link.ask("journey", question));
    if (!answer || this.editor.panel !== "journey") return;
    const { colours } = this.editor.data;
    byId("journeys").replaceChildren(
      ...journeyInWords("Today", colours["as today"], answer[0]),
      ...journeyInWords("Plan", colours.journey, answer[1]),
    );
    const legs = answer.flatMap((journey, place) => (journey?.legs ?? []).map((leg) => ({ ...leg, isToday: !place })));
    this.editor.map.mark({ legs, clicks: this.points });
  }
}

function journeyInWords(name, colour, journey) {
  if (!journey) return [make("h3", [`${name}: no journey at that time`])];
  const item = ({ mode, line, from, to, leaves, minutes }) => {
    const what =
      mode === "walk" ? `Walk to ${to === "destination" ? "the end" : to}` : `${line} (${mode}) from ${from} to ${to}`;
    return make("li", [make("b", [leaves.slice(0, 5)]), ` ${what}, ${Math.max(1, Math.round(minutes))} min`]);
  };
  const key = svgOfSize(22, 14, [swatch({ kind: "paths", colour, size: 4, opacity: 1 })]);
  return [
    make("h3", [key, ` ${name}: ${Math.round(journey.minutes)} minutes, with waiting`]),
    make("ol", journey.legs.map(item)),
  ];
}
