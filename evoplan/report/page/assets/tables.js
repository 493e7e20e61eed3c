"use strict";
// Tables, which are the `ShownTable`s of tables.py, and their links to the map.

const BYTE_ORDER_MARK = "\ufeff"; // Excel needs it to recognise UTF-8
const LONG_TEXT = 40; // characters; shorter cells stay on one line
const MOST_COLUMNS_ON_PAPER = 11; // more are set in smaller type
const MOST_CELLS_IN_A_TOOLTIP = 6;

const MOST_ROWS_SHOWN = 300;
const FEWEST_ROWS_TO_FILTER = 12;
const IN_ORDER = new Intl.Collator("en", { numeric: true });

/** The view of each table's element. */
const TABLE_VIEWS = new WeakMap();

/** A table under its heading. A click on a linked row calls `choose` with its link and the table. */
function tableBlock(table, choose) {
  return new TableView(table, choose).element;
}

function tableViews() {
  return [...document.querySelectorAll(".table")].map((element) => TABLE_VIEWS.get(element));
}

/** Sorts and filters all of a table's rows, and shows the first of them. */
class TableView {
  constructor(table, choose, hint = "Show it alone on the map") {
    Object.assign(this, { table, choose, hint });
    this.sorting = null;
    this.words = [];
    /** A further test of a row's place. */
    this.allows = () => true;
    /** The places of the rows that are marked, and so shown whatever the filter. */
    this.marked = [];
    this.head = tableRow("th", table.columns, table);
    this.body = make("tbody");
    this.count = make("p", [], "soft hint");
    this.count.role = "status";
    const scrolling = make("div", [make("table", [make("thead", [this.head]), this.body])], "scroll");
    scrolling.tabIndex = 0; // so that the keys can scroll it
    scrolling.role = "region";
    scrolling.ariaLabel = table.name;
    if (table.rows.length > 1) this.addSorting();

    const save = makeButton("Save as CSV", () => saveTable(table), "small");
    const filter = table.rows.length >= FEWEST_ROWS_TO_FILTER ? [this.filterBox()] : [];
    const heading = make("div", [make("h3", [table.name]), ...filter, save], "heading");
    this.element = make("div", [heading, make("p", [table.caption], "soft caption"), scrolling, this.count], "table");
    if (!table.caption) this.element.children[1].remove();
    this.element.classList.toggle("wide", table.columns.length > MOST_COLUMNS_ON_PAPER);
    if (table.rows.length > MOST_ROWS_SHOWN) {
      this.element.classList.add("excerpt");
      this.element.append(make("p", [`The first rows of ${inWords(table.rows.length + table.rows_left_out)}.`], "soft on-paper"));
    }
    TABLE_VIEWS.set(this.element, this);
    this.draw();
  }

  addSorting() {
    [...this.head.children].forEach((cell, column) => {
      const button = makeButton(cell.textContent, () => this.sortBy(column), "sort");
      button.title = "Sort by this column";
      cell.replaceChildren(button);
    });
  }

  filterBox() {
    const box = Object.assign(make("input"), { type: "search", placeholder: "Filter" });
    box.ariaLabel = `Filter ${this.table.name}`;
    box.addEventListener("input", () => {
      this.words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
      this.marked = [];
      this.draw();
    });
    return box;
  }

  /** Rising, then falling, and then as it came. */
  sortBy(column) {
    const step = this.sorting?.column === column ? { 1: -1, "-1": 0 }[this.sorting.step] : 1;
    this.sorting = step ? { column, step } : null;
    [...this.head.children].forEach((cell, own) => {
      cell.ariaSort = own === column && step ? (step > 0 ? "ascending" : "descending") : null;
    });
    this.draw();
  }

  /** The places of the rows that pass the filter, in order. Blank cells come last either way. */
  places() {
    const { rows, numeric } = this.table;
    const matches = (place) => this.words.every((word) => rows[place].some((cell) => cell.toLowerCase().includes(word)));
    const places = [...rows.keys()].filter((place) => this.allows(place) && matches(place));
    if (!this.sorting) return places;
    const { column, step } = this.sorting;
    const amount = (cell) => Number(cell.replaceAll(",", ""));
    const compare = (one, other) => (numeric[column] && amount(one) - amount(other)) || IN_ORDER.compare(one, other);
    return places.sort((first, second) => {
      const [one, other] = [rows[first][column], rows[second][column]];
      return one && other ? step * compare(one, other) : !one - !other;
    });
  }

  draw() {
    const { rows, links, link_column, rows_left_out } = this.table;
    const places = this.places();
    const shown = [...new Set([...places.slice(0, MOST_ROWS_SHOWN), ...this.marked.slice(0, MOST_ROWS_SHOWN)])];
    this.rows = new Map(shown.map((place) => [place, tableRow("td", rows[place], this.table)]));
    for (const [place, row] of this.rows) {
      if (links[place]) linkRow(row, link_column, links[place], this.hint, () => this.choose(links[place], this.table));
    }
    this.body.replaceChildren(...this.rows.values());
    this.showMarks();
    const sentences = [
      places.length < rows.length ? `${inWords(places.length)} of ${inWords(rows.length)} rows match.` : "",
      places.length > MOST_ROWS_SHOWN ? `The first ${MOST_ROWS_SHOWN} are shown: sort or filter to see others.` : "",
      rows_left_out ? `${inWords(rows_left_out)} more rows are only in the CSV file.` : "",
    ];
    this.count.replaceChildren(...sentences.filter(Boolean).map((sentence) => `${sentence} `));
  }

  showMarks() {
    const marked = new Set(this.marked);
    for (const [place, row] of this.rows) {
      row.classList.toggle("chosen", marked.has(place));
      row.querySelector("button")?.setAttribute("aria-pressed", marked.has(place));
    }
  }

  /** Marks the rows whose places pass a test, and brings the first into view within the table. */
  mark(isMarked) {
    this.marked = [...this.table.rows.keys()].filter(isMarked);
    if (this.marked.length && !this.rows.has(this.marked[0])) this.draw();
    this.showMarks();
    const row = this.rows.get(this.marked[0]);
    if (!row) return null;
    const box = row.closest(".scroll");
    const below = row.getBoundingClientRect().top - box.getBoundingClientRect().top;
    if (below < this.head.clientHeight || below > box.clientHeight - row.clientHeight) {
      box.scrollTop += below - box.clientHeight / 2;
    }
    return row;
  }
}

function tableRow(cellTag, cells, table) {
  const kind = (text, column) => {
    if (table.numeric[column]) return "number";
    return text.length > LONG_TEXT ? "long" : "";
  };
  return make("tr", cells.map((text, column) => make(cellTag, [text], kind(text, column))));
}

/** The whole row takes a click. Its button is for the keyboard, and its click reaches the row. */
function linkRow(row, column, id, hint, choose) {
  const cell = row.children[column];
  const button = make("button", [cell.textContent], "link");
  button.title = hint;
  cell.replaceChildren(button);
  row.dataset.thing = id;
  row.addEventListener("click", choose);
}

/** Takes the reader, and the keyboard, to a row. */
function goToRow(row) {
  const target = row.querySelector("button") ?? Object.assign(row, { tabIndex: -1 });
  row.scrollIntoView({ block: "center" });
  target.focus({ preventScroll: true });
}

/** Marks the rows that start with one of some names, and goes to the first. A chart leads to its rows so. */
function goToNamedRow(names) {
  const views = tableViews();
  const starts = ({ table }, name) => (place) => table.rows[place][0] === name;
  const name = names.find((own) => views.some((view) => [...view.table.rows.keys()].some(starts(view, own))));
  if (name === undefined) return;
  goToRow(views.map((view) => view.mark(starts(view, name))).find(Boolean));
}

/** What a table says of a thing, as pairs of a heading and a cell. Several rows are about its parts. */
function factsOf(table, id) {
  const row = table.links.indexOf(id);
  const cells = table.repeats.includes(id) ? [] : (table.rows[row] ?? []);
  const facts = cells.map((cell, column) => [table.columns[column], cell]);
  return facts.filter(([, cell], column) => cell && column !== table.link_column);
}

function shortFacts(facts) {
  const short = facts.filter(([, cell]) => cell.length <= 2 * LONG_TEXT);
  return short.slice(0, MOST_CELLS_IN_A_TOOLTIP);
}

function factList(facts) {
  return make("dl", facts.flatMap(([name, value]) => [make("dt", [name]), make("dd", [value])]));
}

function saveTable(table) {
  const name = table.name.toLowerCase().replaceAll(/[^\p{L}\p{N}]+/gu, "_");
  saveFile(`${name}.csv`, new Blob([BYTE_ORDER_MARK, table.csv], { type: "text/csv" }));
}
