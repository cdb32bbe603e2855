// Finds nodes, links, SRLGs, demands and pairs, whatever the case and from any part of a name.
"use strict";

const MOST_MATCHES = 8;
const BETWEEN_ENDS = / to |\s*(?:-?>|→)\s*/gi;

/** Lower is better: the very name, the name but for case, its start, any part of it. */
function rankOf(text, wanted, { name, key }) {
  return name === text ? 0 : key === wanted ? 1 : key.startsWith(wanted) ? 2 : key.includes(wanted) ? 3 : Infinity;
}

class Search {
  constructor(form, network) {
    this.network = network;
    this.input = form.querySelector("input");
    this.list = form.appendChild(element("ul", { className: "rows matches", ariaLabel: "Matches", hidden: true }));
    this.input.addEventListener("input", () => this.offer());
    form.addEventListener("keydown", (event) => this.step(event));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const text = this.input.value;
      // Only the first demands are listed here; the server knows the others by their whole names.
      this.choose(text ? this.matches(text)[0] ?? { kind: "demand", name: text } : {});
    });
  }

  get entries() {
    const { nodes, links, demands } = this.network;
    const entry = (kind, name, ends = []) => ({ kind, name, ends, key: folded(name), words: folded([name, ...ends].join(" ")) });
    return (this.listed ??= [
      ...nodes.map(([name]) => entry("node", name)),
      ...links.map(({ id, source, target }) => entry("link", id, [source, target])),
      ...[...new Set(links.flatMap(({ srlgs }) => srlgs))].map((name) => entry("srlg", name)),
      ...demands.map(([name, ...ends]) => entry("demand", name, ends)),
    ]);
  }

  matches(text) {
    const wanted = folded(text).trim();
    const words = wanted.replace(BETWEEN_ENDS, " ").split(/\s+/).filter(Boolean);
    const byEnds = (entry) => (words.length && words.every((word) => entry.words.includes(word)) ? 4 : Infinity);
    const named = this.entries.map((entry) => ({ ...entry, rank: Math.min(rankOf(text, wanted, entry), byEnds(entry)) }));
    return [...named.filter(({ rank }) => rank < Infinity), ...this.pairs(text.trim())].sort((a, b) => a.rank - b.rank);
  }

  /** Read "A to B", "A > B", "A → B" or "A B"; a node's name may hold such a word itself. */
  pairs(text) {
    const nodes = this.entries.slice(0, this.network.nodes.length);
    const like = (part) => nodes.map((node) => [rankOf(part, folded(part), node), node.name]).filter(([rank]) => rank < Infinity).sort(([a], [b]) => a - b).slice(0, MOST_MATCHES);
    const marked = [...text.matchAll(BETWEEN_ENDS)];
    return (marked.length ? marked : [...text.matchAll(/\s+/g)]).flatMap(({ index, 0: between }) => {
      const [starts, ends] = [text.slice(0, index), text.slice(index + between.length)].map(like);
      const pairs = starts.flatMap(([near, from]) => ends.map(([far, to]) => ({ kind: "pair", name: [from, to], rank: (marked.length ? 1.1 : 3.1) + (near + far) / 10 })));
      return pairs.filter(({ name: [from, to] }) => from !== to);
    });
  }

  offer() {
    const found = this.input.value.trim() ? this.matches(this.input.value) : null;
    this.list.hidden = !found;
    const row = (match) => element("li", {},
      element("span", {}, element("button", { type: "button", className: "plain", onclick: () => this.choose(match) }, [match.name].flat().join(" → ")), match.ends?.length ? note(match.ends.join(" → ")) : null),
      element("span", { className: "quiet number" }, kindInWords(match.kind)));
    const rest = (found?.length ?? 0) - MOST_MATCHES;
    const remark = rest > 0 ? `and ${shown(rest)} more` : found?.length ? null : "Nothing here has such a name.";
    this.list.replaceChildren(...(found ?? []).slice(0, MOST_MATCHES).map(row), ...(remark ? [element("li", { className: "quiet" }, remark)] : []));
  }

  step(event) {
    const stops = [this.input, ...this.list.querySelectorAll("button")];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!move || this.list.hidden) return;
    event.preventDefault();
    stops[stops.indexOf(event.target) + move]?.focus();
  }

  choose({ kind, name }) {
    this.input.focus({ preventScroll: true });
    select(kind, name);
  }
}
