"use strict";
// The search box of a map, as an ARIA combobox. An *entry* is { kind, label, id } for a line, and
// { kind, label, position } for a stop, a street or a place.

const MOST_FOUND = 12;
const FOUND_ZOOM = { place: 13, street: 15, stop: 16 };

class Finder {
  /** `entries` gives all that can be found, and `onPick` is called with the one that the reader picks. */
  constructor(entries, onPick) {
    this.entries = entries;
    this.onPick = onPick;
    this.input = byId("find");
    this.list = byId("found");
    this.found = [];
    this.input.addEventListener("input", () => this.search());
    this.input.addEventListener("keydown", (event) => this.answerKey(event));
    this.input.addEventListener("blur", () => this.show([]));
  }

  search() {
    const words = plainWords(this.input.value);
    const text = words.join(" ");
    const rank = ({ plain }) => (plain === text || plain.startsWith(`${text} `) ? 0 : plain.startsWith(text) ? 1 : 2);
    const seen = new Set();
    const isFirst = ({ kind, label }) => !seen.has(kind + label) && seen.add(kind + label);
    const matching = this.entries().filter((entry) => {
      entry.plain ??= plainWords(entry.label).join(" ");
      return words.every((word) => entry.plain.includes(word)) && isFirst(entry);
    });
    this.show(text ? matching.sort((one, other) => rank(one) - rank(other)).slice(0, MOST_FOUND) : []);
    if (text && !matching.length) this.list.append(make("li", ["Nothing has that name."], "soft"));
  }

  show(found) {
    this.found = found;
    const option = (entry, place) => {
      const item = make("li", [entry.label, make("span", [entry.kind], "soft")]);
      Object.assign(item, { role: "option", id: `found-${place}` });
      // A click would come after the box has lost the focus, and so its list.
      item.addEventListener("mousedown", (event) => (event.preventDefault(), this.pick(entry)));
      return item;
    };
    this.list.replaceChildren(...found.map(option));
    this.input.ariaExpanded = found.length > 0;
    this.mark(0);
  }

  mark(place) {
    this.marked = place;
    this.found.forEach((_, own) => (this.list.children[own].ariaSelected = own === place));
    this.input.setAttribute("aria-activedescendant", this.found.length ? `found-${place}` : "");
  }

  answerKey(event) {
    const count = this.found.length;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && count) this.mark((this.marked + step + count) % count);
    else if (event.key === "Enter" && count) this.pick(this.found[this.marked]);
    else if (event.key === "Escape") this.show([]);
    else return;
    event.preventDefault();
  }

  pick(entry) {
    this.input.value = "";
    this.show([]);
    this.onPick(entry);
  }
}

/** The words of a text, in small letters and without accents. */
function plainWords(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().split(/\s+/).filter(Boolean);
}

/** The entries for an atlas's places and main roads, and for the points that lie under every plan. */
function namedOnPaper(atlas) {
  const names = atlas.stored.names.map(([label, [position, other]]) => ({
    kind: other ? "street" : "place",
    label,
    position,
  }));
  const dots = atlas.features(atlas.stored.backdrop).filter(({ look, label }) => look.kind === "dots" && label);
  return [...names, ...dots.map(({ label, points }) => ({ kind: "stop", label, position: points[0] }))];
}
