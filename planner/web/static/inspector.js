// The panel beside a map: what is selected, and a slot for what_if.js.
"use strict";

const BUSIEST_LISTED = 8;
const NODE_SIGNS = {
  no_transit: () => "No transit: traffic starts or ends here, and never passes.",
  lan: () => "A LAN: its links are routers' ports.",
  sends: (amount) => `Its supply sends ${amount}.`,
  receives: (amount) => `Its supply receives ${amount}.`,
};

/** The node from which the user is picking a pair. */
let pairStart = null;

class Inspector {
  constructor(root) {
    this.network = JSON.parse(root.querySelector("script").textContent);
    this.links = new Map(this.network.links.map((link) => [link.id, link]));
    this.ends = new Map(this.network.demands.map(([name, ...ends]) => [name, ends.join(" → ")]));
    this.paths = this.network.paths ? new PackedPaths(this.network) : this.network.job && new StoredPaths(this.network.job);
    this.unpacked = this.network.ecmp && this.network.paths?.length === 0 ? "The paths are too many for a report; the server's page has them." : null;
    this.details = new Map(Object.entries(this.network.details ?? {}).map(([name, detail]) => [name, Promise.resolve(detail)]));
    this.mayChange = Boolean(document.querySelector(".bench"));
    this.panel = root.querySelector(".selection");
    this.search = new Search(root.querySelector("form"), this.network);
    this.timeline = this.network.series ? new Timeline(this, root.querySelector("figure")) : null;
    this.map = new NetworkMap(root.querySelector(".map"), this.network, select);
    this.show();
  }

  /** Fetch, once, what the page leaves out for speed. A report holds it. */
  detail(name) {
    if (!this.details.has(name)) {
      const asked = fetch(`/jobs/${this.network.job}/${name}`).then((response) => (response.ok ? response.json() : Promise.reject()));
      this.details.set(name, asked.catch(() => {
        this.details.delete(name);
        throw new Error("The server did not send this. Reload the page.");
      }));
    }
    return this.details.get(name);
  }

  async show(kind = "nothing", name) {
    const turn = (this.turn = Symbol());
    this.selected = [kind, name];
    const view = await this[kind](name).catch((error) => ({ links: [], parts: [hint(error.message)] }));
    if (turn !== this.turn) return; // something else was selected meanwhile
    const hadFocus = this.panel.contains(document.activeElement);
    const title = name === undefined ? null : element("h3", { tabIndex: -1 }, element("small", {}, kindInWords(kind)), [name].flat().join(" → "));
    this.panel.replaceChildren(...[title, ...view.parts].filter(Boolean));
    this.map.highlight(view.links);
    if (hadFocus) title?.focus({ preventScroll: true });
    document.dispatchEvent(new CustomEvent("panel-shown", { detail: { inspector: this, kind, name } }));
  }

  refresh() {
    return this.show(...this.selected);
  }

  /** Follow the slider with what needs no request. */
  refreshFigures() {
    const [kind, name] = this.selected;
    if (kind === "nothing") this.panel.replaceChildren(...this.overview());
    if (kind !== "link" || !this.links.has(name)) return;
    this.panel.querySelector(".directions")?.replaceWith(new LinkPanel(this, this.links.get(name)).directions());
    this.timeline.mark(this.panel);
  }

  async nothing() {
    return { links: [], parts: this.overview() };
  }

  overview() {
    const loaded = this.network.links.filter((link) => present(link).utilisation);
    const busiest = loaded.sort((a, b) => present(b).utilisation - present(a).utilisation).slice(0, BUSIEST_LISTED);
    const what = this.network.job ? "the traffic on it" : "its capacity";
    const advice = hint(`Click a link for ${what}${this.mayChange ? ", or to change or fail it" : ""}. Click a node for its paths to another.`);
    return [advice, ...this.linkList("Busiest links", busiest)];
  }

  async link(id) {
    if (!this.links.has(id)) throw new Error("This network has no such link.");
    return { links: [id], parts: new LinkPanel(this, this.links.get(id)).parts() };
  }

  async node(name) {
    if (!this.map.places.has(name)) throw new Error("This network has no such node.");
    const links = this.network.links.filter(({ source, target }) => source === name || target === name);
    const [, , , signs, supply] = this.network.nodes.find(([id]) => id === name);
    const traits = signs.map((sign) => hint(NODE_SIGNS[sign](this.amount(Math.abs(supply)))));
    const picking = element("p", {}, element("button", { onclick: () => this.pickPair(name, picking) }, "Paths to another node"));
    return { links: links.map(({ id }) => id), parts: [...traits, picking, changeSlot(), ...this.linkList(counted(links.length, "link"), links)] };
  }

  pickPair(start, place) {
    pairStart = start;
    place.replaceWith(element("p", { className: "notice good" }, "Click the other node, or type its name above."));
    this.map.highlight([]);
    this.search.input.value = `${start} to `;
    if (matchMedia("(hover: hover)").matches) this.search.input.focus({ preventScroll: true }); // a phone's keyboard would hide the map
  }

  async srlg(name) {
    const links = this.network.links.filter(({ srlgs }) => srlgs.includes(name));
    if (!links.length) throw new Error("No link of this network is in this SRLG.");
    return { links: links.map(({ id }) => id), parts: [changeSlot(), ...this.linkList(`${counted(links.length, "link")} at risk together`, links)] };
  }

  async demand(name) {
    if (!this.paths) throw new Error(this.ends.has(name) ? "A demand has paths once a job has routed it." : "Nothing here has such a name.");
    return new RoutePanel(this).view({ demand: name });
  }

  async pair([from, to]) {
    if (![from, to].every((name) => this.map.places.has(name))) throw new Error("This network lacks one of these nodes.");
    return new RoutePanel(this).view({ from, to });
  }

  linkList(title, links) {
    const load = ({ band, utilisation }) => (band === "down" ? "down" : utilisation === null ? "" : percent(utilisation));
    return links.length ? [element("h4", {}, title), rows(links.map((link) => [chooser("link", link.id), load(present(link))]))] : [];
  }

  amount(number) {
    return this.network.unit ? `${shown(number)} ${this.network.unit}` : shown(number);
  }
}

/** Select the same thing on every map of the page. */
function select(kind, name) {
  // A form that waits for a node takes the click.
  if (!document.dispatchEvent(new CustomEvent("selecting", { cancelable: true, detail: { kind, name } }))) return;
  if (kind === "node" && pairStart !== null && pairStart !== name) [kind, name] = ["pair", [pairStart, name]];
  for (const inspector of inspectors) {
    if (pairStart !== null) inspector.search.input.value = "";
    inspector.search.list.hidden = true;
    inspector.show(kind, name);
  }
  pairStart = null;
}

const inspectors = [...document.querySelectorAll(".network")].map((root) => new Inspector(root));

for (const { map } of inspectors) {
  for (const other of inspectors) if (other.map !== map) map.lead(other.map);
}

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-select]")) return;
  select(target.dataset.select, JSON.parse(target.dataset.name));
  document.querySelector(".network").scrollIntoView({ block: "nearest" });
});

document.addEventListener("keydown", (event) => event.key === "Escape" && select());
