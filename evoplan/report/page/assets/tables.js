"use strict";
// Tables, which are the `ShownTable`s of tables.py, and their links to the map.

const BYTE_ORDER_MARK = "\ufeff"; // Excel needs it to recognise UTF-8
const LONG_TEXT = 40; // characters; shorter cells stay on one line
const MOST_COLUMNS_ON_PAPER = 11; // more are set in smaller type
const MOST_CELLS_IN_A_TOOLTIP = 6;

/** A table under its heading. A click on a linked row calls `choose` with its thing's id. */
function tableBlock(table, choose) {
  const head = make("thead", [tableRow("th", table.columns, table)]);
  const rows = table.rows.map((cells, place) => {
    const row = tableRow("td", cells, table);
    if (table.links[place]) linkRow(row, table.link_column, table.links[place], choose);
    return row;
  });
  const scrolling = make("div", [make("table", [head, make("tbody", rows)])], "scroll");
  scrolling.tabIndex = 0; // so that the keys can scroll it
  scrolling.role = "region";
  scrolling.ariaLabel = table.name;

  const save = makeButton("Save as CSV", () => saveTable(table), "small");
  const caption = table.caption ? [make("p", [table.caption], "soft")] : [];
  const block = make("div", [make("div", [make("h3", [table.name]), save], "heading"), ...caption, scrolling], "table");
  block.classList.toggle("wide", table.columns.length > MOST_COLUMNS_ON_PAPER);
  if (table.rows_left_out) {
    block.classList.add("excerpt");
    block.append(make("p", [`${inWords(table.rows_left_out)} more rows are in the CSV file.`], "soft hint"));
    block.append(make("p", [`The first rows of ${inWords(rows.length + table.rows_left_out)}.`], "soft on-paper"));
  }
  return block;
}

function tableRow(cellTag, cells, table) {
  const kind = (text, column) => {
    if (table.numeric[column]) return "number";
    return text.length > LONG_TEXT ? "long" : "";
  };
  return make("tr", cells.map((text, column) => make(cellTag, [text], kind(text, column))));
}

/** The whole row takes a click. Its button is for the keyboard, and its click reaches the row. */
function linkRow(row, column, id, choose) {
  const cell = row.children[column];
  const button = make("button", [cell.textContent], "link");
  button.title = "Show it alone on the map";
  cell.replaceChildren(button);
  row.dataset.thing = id;
  row.addEventListener("click", () => choose(id));
}

/** Marks the rows of a thing, and brings them into view within their tables. */
function markRows(id) {
  for (const row of document.querySelectorAll("tr[data-thing]")) {
    const isChosen = row.dataset.thing === id;
    row.classList.toggle("chosen", isChosen);
    row.querySelector("button").ariaPressed = isChosen;
    if (!isChosen) continue;
    const box = row.closest(".scroll");
    const below = row.getBoundingClientRect().top - box.getBoundingClientRect().top;
    if (below < 0 || below > box.clientHeight - row.clientHeight) {
      box.scrollTop += below - box.clientHeight / 2;
    }
  }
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
