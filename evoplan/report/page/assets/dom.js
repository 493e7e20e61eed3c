"use strict";
// Making elements and files. Text enters the page only as text nodes, so no name in a user's data is
// ever read as HTML.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

function byId(id) {
  return document.getElementById(id);
}

function make(tag, children = [], className = "") {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function makeSvg(tag, attributes = {}, children = []) {
  const element = document.createElementNS(SVG_NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) element.append(child); // there may be too many to spread
  return element;
}

function makeButton(label, onClick, className = "") {
  const button = make("button", [label], className);
  button.addEventListener("click", onClick);
  return button;
}

/** Runs a library's script, which the page holds as text so that it does not delay the first picture. */
function runScript(id) {
  document.head.append(make("script", [byId(id).textContent]));
}

/** A number with three significant digits, and all that stand before the point. */
function inWords(value) {
  const digits = Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return value.toLocaleString("en", digits);
}

/** The change from one amount to another, such as "+12%". There is no share of nothing. */
function changeInWords(before, after) {
  if (!before) return "";
  return (after / before - 1).toLocaleString("en", { style: "percent", signDisplay: "exceptZero" });
}

function saveFile(name, blob) {
  const link = make("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Resolves when a promise does, or after some milliseconds if that is sooner. */
function atLatest(milliseconds, promise) {
  return Promise.race([promise, new Promise((resolve) => setTimeout(resolve, milliseconds))]);
}

/** Resolves once what has been put on the page is on the screen, or at once in a hidden tab. */
function painted() {
  if (document.hidden) return Promise.resolve();
  return new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
}
