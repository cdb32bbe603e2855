// An upload: show how each table and column would be read, let the user correct that, and store it.
"use strict";

const KINDS = { link: "links", demand: "demands", node: "nodes", skip: "nothing: skip it" };
const FOUND_KINDS = { matrix: "a traffic matrix", prices: "a price list" }; // these cannot be chosen
const FIELD_WORDS = { id: "name (id)", source: "from (source)", target: "to (target)", srlgs: "SRLGs", x: "x (longitude)", y: "y (latitude)", size: "traffic (size)" };
const [UNUSED, LEFT_OUT] = ["?", ""];
const MOST_FAULTS = 12;

class Upload {
  constructor(form) {
    this.form = form;
    this.view = form.querySelector(".preview");
    this.store = form.querySelector(".primary");
    this.corrections = new Map();
    form.addEventListener("change", ({ target }) => {
      if (target.type === "file") this.takeFiles(target.files);
      if (target.name && target.name !== "name") this.preview();
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const path = `${form.dataset.upload}${encodeURIComponent(form.elements.name.value.trim())}/files`;
      if (this.isSound) attempt(this.store, async () => moveOn("topology", { ...(await api("POST", path, this.fields())), warnings: [] })); // the preview showed them
    });
    if (form.elements.files.files.length) this.preview(); // the browser kept them, on going back
  }

  takeFiles([first]) {
    const { name } = this.form.elements;
    this.corrections.clear();
    if (first && (!name.value || name.value === this.suggested)) name.value = this.suggested = first.name.replace(/\..*/, "").replaceAll("@", " ").trim();
  }

  fields() {
    const fields = new FormData(this.form);
    const corrections = [...this.corrections].map(([place, { kind, columns }]) => [place, { kind, columns: Object.fromEntries(columns) }]);
    fields.delete("name");
    fields.set("corrections", JSON.stringify(Object.fromEntries(corrections)));
    return fields;
  }

  async preview() {
    const turn = (this.turn = Symbol());
    const { demandsOf } = this.form.dataset;
    this.store.disabled = !(this.isSound = false);
    if (!this.form.elements.files.files.length) return this.view.replaceChildren();
    this.view.ariaBusy = true;
    if (!this.view.childElementCount) this.view.append(element("p", { className: "quiet" }, "Reading…"));
    const path = `/preview${demandsOf ? `?${new URLSearchParams({ topology: demandsOf })}` : ""}`;
    const found = await api("POST", path, this.fields()).catch((error) => ({ faults: [error.message], warnings: [], tables: [], account: [] }));
    if (turn !== this.turn) return; // something else was changed meanwhile
    const focused = document.activeElement.ariaLabel;
    this.known = found.fields;
    this.view.replaceChildren(...this.verdict(found), ...found.tables.map((table) => this.table(table, found.warnings)), ...found.account.map(reading));
    [...this.view.querySelectorAll("select")].find((select) => select.ariaLabel === focused)?.focus();
    this.view.ariaBusy = false;
    const options = this.form.querySelector("details");
    const isNamed = ({ firstChild: title }) => found.faults.some((fault) => fault.includes(`“${title.textContent.trim()}”`));
    if ([...options.querySelectorAll("label")].some(isNamed)) options.open = true;
    this.store.disabled = !(this.isSound = !found.faults.length);
  }

  verdict({ understood, faults, warnings }) {
    const notice = (kind, role, lines) => element("p", { className: `notice ${kind}`, role }, lines.join("\n"));
    const rest = faults.length > MOST_FAULTS ? [`… and ${faults.length - MOST_FAULTS} more`] : [];
    if (faults.length) return [notice("error", "alert", ["Nothing can be stored yet.", ...faults.slice(0, MOST_FAULTS), ...rest])];
    const { nodes, links, demands, total_demand: total, unit } = understood;
    const topology = this.form.dataset.demandsOf ? "" : `${counted(nodes, "node")}, ${counted(links, "link")} and `;
    const traffic = demands ? `, which add up to ${shown(total)} ${unit ?? "(no unit)"}` : "";
    const summary = notice("good", "status", [`Read ${topology}${counted(demands, "demand")}${traffic}. Check the columns, then store it.`]);
    return [summary, ...warnings.map((warning) => notice("", "status", [warning]))];
  }

  table(table, warnings) {
    const { place, kind, taken_for: taken, columns, more_columns: more } = table;
    const kinds = this.form.dataset.demandsOf ? { demand: KINDS.demand, skip: KINDS.skip } : { ...KINDS };
    const automatic = this.corrections.has(place) ? { [UNUSED]: "undo my corrections" } : {};
    const choice = chooserOf(`What ${place} holds`, { [kind]: KINDS[kind] ?? FOUND_KINDS[kind], ...kinds, ...automatic }, kind, (chosen) => {
      if (chosen === UNUSED) this.corrections.delete(place);
      else this.corrections.set(place, { kind: chosen, columns: new Map() });
      this.preview();
    });
    const remark = taken && taken !== KINDS[kind] ? element("span", { className: "count" }, taken) : null;
    const row = (tag, content) => element("tr", {}, ...columns.map((column) => element(tag, { className: this.isIdle(table, column) ? "quiet" : "" }, content(column))));
    const depth = Math.max(0, ...columns.map(({ cells }) => cells.length));
    const grid = element("table", {},
      element("thead", {}, row("th", ({ heading }) => heading), kind in this.known ? row("td", (column) => this.fieldChooser(table, column)) : null),
      element("tbody", {}, ...Array.from({ length: depth }, (_, at) => row("td", ({ cells }) => cells[at] ?? ""))));
    return element("section", { className: "reading", ariaLabel: place },
      element("div", { className: "reading-head" }, element("strong", {}, place), "holds", choice, remark, this.confirmer(table, warnings)),
      element("div", { className: "scroll", tabIndex: 0 }, grid),
      more ? element("small", {}, `And ${counted(more, "more column")}.`) : null);
  }

  /** A guess that the user confirms is no longer warned of, in this and every later result. */
  confirmer({ place, kind, columns }, warnings) {
    const isGuessed = ({ heading }) => warnings.some((warning) => warning.startsWith(place) && warning.includes(`'${heading}' is read as`));
    const guesses = columns.filter((column) => this.known[kind]?.includes(column.field) && column.field !== "in_service" && isGuessed(column));
    const confirm = () => this.correct(place, kind, guesses.map(({ heading, field }) => [heading, field]));
    return guesses.length ? element("button", { type: "button", onclick: confirm }, `Confirm ${guesses.map(({ heading }) => heading).join(", ")}`) : null;
  }

  /** `chosen` has pairs of a heading and its field, which any other column then loses. */
  correct(place, kind, chosen) {
    const isFree = (field) => field === LEFT_OUT || chosen.every(([, other]) => other !== field);
    const earlier = [...(this.corrections.get(place)?.columns ?? [])].filter(([, field]) => isFree(field));
    this.corrections.set(place, { kind, columns: new Map([...earlier, ...chosen]) });
    this.preview();
  }

  isIdle({ kind }, { field }) {
    return kind === "skip" || (kind in this.known && !field);
  }

  fieldChooser({ place, kind }, { heading, field }) {
    const names = [...this.known[kind], ...(field ? [field] : [])];
    const choices = {
      ...(field === null ? { [UNUSED]: "not used" } : {}),
      ...Object.fromEntries(names.map((name) => [name, FIELD_WORDS[name] ?? name.replaceAll("_", " ")])),
      [LEFT_OUT]: "leave it out",
    };
    return chooserOf(`${heading} in ${place}`, choices, field ?? UNUSED, (chosen) => this.correct(place, kind, [[heading, chosen]]));
  }
}

function chooserOf(ariaLabel, choices, value, onChoice) {
  const options = Object.entries(choices).map(([name, words]) => new Option(words, name, false, name === value));
  return element("select", { ariaLabel, onchange: (event) => onChoice(event.target.value) }, ...options);
}

/** A file that is no table can be corrected only by the reading options. */
function reading({ place, taken_for, used, unused }) {
  const fields = Object.entries(used).map(([own, field]) => (own === field ? own : `“${own}” as ${field}`));
  const parts = [fields.length ? ` (${fields.join(", ")})` : "", unused.length ? `; unused: ${unused.join(", ")}` : ""];
  return element("p", { className: "reading" }, element("strong", {}, place), `: ${taken_for}`, ...parts);
}

for (const form of document.querySelectorAll("[data-upload]")) new Upload(form);
