"use strict";
// The plans of a front as a table, with a limit on each objective. The page's address keeps the picked one.

class FrontPanel {
  /** `pick` is called with a plan's place, and `onLimits` when a limit has changed. */
  constructor(data, pick, onLimits) {
    this.limits = data.limits.map(([title, unit, isMaximised, values]) => ({ title, unit, isMaximised, values, bound: NaN }));
    this.view = new TableView(data.front_table, (place) => pick(Number(place)), "Show this plan");
    this.view.allows = (place) => this.allows(place);
    byId("front-table").append(this.view.element);
    byId("limits").append(...this.limits.map((limit) => this.limitBox(limit, onLimits)));
  }

  limitBox(limit, onLimits) {
    const { title, unit, isMaximised, values } = limit;
    const worst = values.reduce((one, other) => (isMaximised ? Math.min : Math.max)(one, other));
    const box = Object.assign(make("input"), { type: "number", step: "any", placeholder: inWords(worst) });
    box.addEventListener("input", () => {
      limit.bound = box.valueAsNumber;
      this.view.marked = [];
      this.view.draw();
      onLimits();
    });
    return make("label", [`${title} ${isMaximised ? "at least" : "at most"}`, box, make("span", [unit], "soft")]);
  }

  /** Whether the plan in a place meets every limit. One that is not of the front, such as today's, does. */
  allows(place) {
    return !this.limits.some(({ isMaximised, values, bound }) => (isMaximised ? values[place] < bound : values[place] > bound));
  }

  show(picked) {
    this.view.mark((place) => place === picked);
  }
}

/** The place of the plan that the address names, such as #plan=12, or undefined. */
function planInAddress(count) {
  const place = Number(new URLSearchParams(location.hash.slice(1)).get("plan")) - 1;
  return Number.isInteger(place) && place >= 0 && place < count ? place : undefined;
}

function keepInAddress(place) {
  try {
    history.replaceState(null, "", `#plan=${place + 1}`);
  } catch {
    // A page inside a notebook has no address of its own.
  }
}
