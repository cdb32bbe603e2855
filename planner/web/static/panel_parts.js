// The pieces of which the panels beside a map are made.
"use strict";

const MOST_LISTED = 100;

/** Where what_if.js offers its changes. */
function changeSlot() {
  return element("div", { className: "change-slot" });
}

function note(text) {
  return element("span", { className: "count" }, text);
}

function hint(text) {
  return element("p", { className: "quiet" }, text);
}

function kindInWords(kind) {
  return kind === "srlg" ? "SRLG" : kind;
}

function chooser(kind, name) {
  return element("button", { className: "plain", onclick: () => select(kind, name) }, name);
}

function rows(pairs) {
  const row = ([what, figure]) => element("li", {}, element("span", {}, what), element("span", { className: "number" }, figure));
  return element("ul", { className: "rows" }, ...pairs.map(row));
}

/** The first few rows, and the others on request. */
function foldedRows(pairs, few) {
  const [rest, count] = [pairs.slice(few, MOST_LISTED), pairs.length];
  const summary = element("summary", {}, count > MOST_LISTED ? `The next ${rest.length}` : `${rest.length} more`);
  return [rows(pairs.slice(0, few)), rest.length ? element("details", {}, summary, rows(rest)) : null];
}
