// The panel beside a map: a link's demands, the paths of a demand or a pair, and a slot for what_if.js.
"use strict";

const MOST_LISTED = 100;
const NODE_SIGNS = {
  no_transit: () => "No transit: traffic starts or ends here, and never passes.",
  lan: () => "A LAN: its links are routers' ports.",
  sends: (amount) => `Its supply sends ${amount}.`,
  receives: (amount) => `Its supply receives ${amount}.`,
};
const PATH_TAGS = ["group", "round", "container", "duration"];

/** Paths that the server holds. */
class StoredPaths {
  constructor(job) {
    this.ask = (what, query) => api("GET", `/jobs/${job}/${what}?${new URLSearchParams(query)}`);
  }

  async demandsOver(link) {
    return (await this.ask("demands", { link })).items;
  }

  /** `chosen` is { demand } or { from, to }. */
  async of(chosen) {
    return (await this.ask("routes", { ...chosen, limit: 10000 })).items;
  }

  spread(chosen) {
    return this.ask("spread", chosen);
  }
}

/** Paths that a report holds, each as [demand, flow, first node's number, links' numbers, tags]. */
class PackedPaths {
  constructor(network) {
    this.network = network;
  }

  demandsOver(link) {
    const number = this.network.links.findIndex(({ id }) => id === link);
    const flows = new Map();
    for (const [demand, flow, , links] of this.network.paths) {
      const crossings = links.filter((each) => each === number).length; // a tunnel may turn back
      if (crossings) flows.set(demand, (flows.get(demand) ?? 0) + crossings * flow);
    }
    return [...flows].map(([demand, flow]) => ({ demand, flow })).sort((a, b) => b.flow - a.flow);
  }

  of({ demand, from, to }) {
    const near = this.network.paths.filter(([name, , first]) => name === demand || this.network.nodes[first][0] === from);
    return near.map(([name, flow, first, numbers, tags]) => {
      const links = numbers.map((number) => this.network.links[number]);
      const nodes = [this.network.nodes[first][0]];
      for (const { source, target } of links) nodes.push(source === nodes.at(-1) ? target : source);
      return { ...tags, demand: name, flow, nodes, links: links.map(({ id }) => id) };
    }).filter(({ nodes }) => to === undefined || nodes.at(-1) === to);
  }
}

class Inspector {
  constructor(root, number) {
    this.network = JSON.parse(root.querySelector("script").textContent);
    this.links = new Map(this.network.links.map((link) => [link.id, link]));
    this.ends = new Map(this.network.demands.map(([name, ...ends]) => [name, ends.join(" → ")]));
    this.paths = this.network.paths ? new PackedPaths(this.network) : this.network.job && new StoredPaths(this.network.job);
    this.unpacked = this.network.ecmp && this.network.paths?.length === 0 ? "The paths are too many for a report; the server's page has them." : null;
    this.mayFail = Boolean(document.querySelector(".bench"));
    this.panel = root.querySelector(".selection");
    this.map = new NetworkMap(root.querySelector(".map"), this.network, select);
    this.offerSearch(root.querySelector("form"), `names-${number}`);
    this.show();
  }

  offerSearch(form, id) {
    const input = form.querySelector("input");
    const find = () => {
      const name = input.value;
      const pair = this.ends.has(name) || this.links.has(name) ? null : this.pairIn(name);
      if (!name) select();
      else if (pair) select("pair", pair);
      else select(this.links.has(name) ? "link" : this.map.places.has(name) ? "node" : "demand", name);
    };
    const listNames = () => {
      const names = [...this.links.keys(), ...this.map.places.keys(), ...this.ends.keys()];
      form.append(element("datalist", { id }, ...names.slice(0, 10000).map((name) => new Option(name))));
      input.setAttribute("list", id);
    };
    input.addEventListener("focus", listNames, { once: true });
    input.addEventListener("change", find);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      find();
    });
  }

  /** Read "A to B", "A > B" or "A → B"; a node's name may hold such a word itself. */
  pairIn(text) {
    const splits = [...text.matchAll(/ to |\s*(?:-?>|→)\s*/g)].map((at) => [text.slice(0, at.index), text.slice(at.index + at[0].length)]);
    return splits.find((ends) => ends.every((end) => this.map.places.has(end)));
  }

  async show(kind = "nothing", name) {
    const turn = (this.turn = Symbol());
    const view = await this[kind](name).catch((error) => ({ links: [], parts: [hint(error.message)] }));
    if (turn !== this.turn) return; // something else was selected meanwhile
    const hadFocus = this.panel.contains(document.activeElement);
    const title = name === undefined ? null : element("h3", { tabIndex: -1 }, element("small", {}, kind), [name].flat().join(" → "));
    this.panel.replaceChildren(...[title, ...view.parts].filter(Boolean));
    this.map.highlight(view.links);
    if (hadFocus) title?.focus({ preventScroll: true });
    document.dispatchEvent(new CustomEvent("panel-shown", { detail: { inspector: this, kind, name } }));
  }

  async nothing() {
    const loaded = this.network.links.filter((link) => link.utilisation);
    const busiest = loaded.sort((a, b) => b.utilisation - a.utilisation).slice(0, 8);
    const what = loaded.length ? "the traffic on it" : "its capacity";
    const advice = hint(`Click a link for ${what}${this.mayFail ? ", or to change or fail it" : ""}.`);
    return { links: [], parts: [advice, ...this.linkList("Busiest links", busiest)] };
  }

  async link(id) {
    const link = this.links.get(id);
    if (!link) throw new Error("This network has no such link.");
    const between = link.direction === "shared" ? "↔" : "→";
    const loads = link.loads.map((load) => [
      `${load.source} ${between} ${load.target}`,
      `${this.amount(load.flow)} · ${percent(load.utilisation)}`,
    ]);
    const parts = [
      hint(`${link.source} to ${link.target}, ${link.direction}${link.out_of_service ? "; out of service" : ""}`),
      rows([...loads, ...this.facts(link)]),
      changeSlot(),
    ];
    if (link.loads.some((load) => load.flow)) parts.push(...(await this.demandList(id)));
    return { links: [id], parts };
  }

  /** A figure that differs on the way back gets a row for each way. */
  facts({ source, target, capacity, figures, reverse = {}, members, interfaces = [], srlgs }) {
    const forward = { capacity, ...figures };
    const units = { capacity: this.network.unit, length: this.network.length_unit };
    const worded = (name, figure = 1) => (figure === null ? "unlimited" : `${shown(figure)} ${units[name] ?? ""}`.trim());
    const facts = Object.keys({ ...forward, ...reverse }).flatMap((name) => name in reverse
      ? [[`${name} from ${source}`, worded(name, forward[name])], [`${name} from ${target}`, worded(name, reverse[name])]]
      : [[name, worded(name, forward[name])]]);
    if (members) facts.push(["bundle", counted(members, "member")]);
    interfaces.forEach((port, at) => port && facts.push([`interface at ${at ? target : source}`, port]));
    return srlgs.length ? [...facts, [`shared risks: ${srlgs.join(", ")}`, ""]] : facts;
  }

  async demandList(link) {
    const demands = await this.paths.demandsOver(link);
    if (!demands.length) return [hint(this.unpacked ?? "This kind of result has loads, but no paths to list.")];
    const listed = demands.slice(0, MOST_LISTED).map(({ demand, flow, source, target, share }) => [
      element("span", {}, chooser("demand", demand), note(source ? `${source} → ${target}` : this.ends.get(demand))),
      this.amount(flow) + (share ? ` · ${percent(share)} of it` : ""),
    ]);
    const rest = demands.length > MOST_LISTED ? `, the largest ${MOST_LISTED} listed` : "";
    return [element("h4", {}, `${counted(demands.length, "demand")} on it${rest}`), rows(listed)];
  }

  async node(name) {
    if (!this.map.places.has(name)) throw new Error("This network has no such node.");
    const links = this.network.links.filter(({ source, target }) => source === name || target === name);
    const [, , , signs, supply] = this.network.nodes.find(([id]) => id === name);
    const traits = signs.map((sign) => hint(NODE_SIGNS[sign](this.amount(Math.abs(supply)))));
    const advice = this.paths && hint(`For the routes to another node, search for “${name} to” and its name.`);
    const parts = [...traits, advice, changeSlot(), ...this.linkList(counted(links.length, "link"), links)];
    return { links: links.map(({ id }) => id), parts };
  }

  async demand(name) {
    if (!this.paths) throw new Error("No link or node has this name. A demand has paths once a job has routed it.");
    return this.routes({ demand: name }, "a demand of this name");
  }

  async pair([from, to]) {
    if (!this.paths) throw new Error("A pair has paths once a job has routed the network.");
    return this.routes({ from, to }, "this pair");
  }

  async routes(chosen, what) {
    const [paths, spread] = await Promise.all([this.paths.of(chosen), this.network.ecmp ? this.paths.spread?.(chosen) : null]);
    if (!paths.length) throw new Error(this.unpacked ?? `This result has no path for ${what}.`);
    const several = paths.some(({ demand }) => demand !== paths[0].demand);
    const listed = paths.slice(0, MOST_LISTED).map((path) => {
      const tags = PATH_TAGS.filter((tag) => tag in path).map((tag) => ` (${tag} ${shown(path[tag])})`);
      const facts = [several && path.demand, ...("share" in path ? this.pathFacts(path) : [])].filter(Boolean);
      const route = element("span", {}, path.nodes.join(" → ") + tags.join(""), facts.length ? hint(facts.join(" · ")) : null);
      return [route, path.demand ? this.amount(path.flow) : percent(path.share)];
    });
    const count = spread && !several ? spread.path_count : paths.length;
    const title = element("h4", {}, counted(count, "path") + (count > listed.length ? `, ${listed.length} listed` : ""));
    if (!spread) return { links: paths.flatMap((path) => path.links), parts: [title, rows(listed)] };
    const shares = spread.links.map(({ link, source, target, share }) => [
      element("span", {}, chooser("link", link), note(`${source} → ${target}`)),
      percent(share),
    ]);
    const parts = [rows(this.extents(spread)), title, rows(listed), element("h4", {}, "Share on each link"), rows(shares)];
    return { links: spread.links.map(({ link }) => link), parts };
  }

  pathFacts({ demand, share, metric, length, tunnels }) {
    const far = length !== null && `${shown(length)} ${this.network.length_unit ?? "long"}`;
    return [demand && percent(share), `metric ${shown(metric)}`, far, ...tunnels.map((id) => `tunnel ${id}`)];
  }

  extents({ flow, metric, length, length_unit: unit }) {
    const range = ({ least, mean, most }) => (shown(least) === shown(most) ? shown(least) : `${shown(least)} to ${shown(most)}, mean ${shown(mean)}`);
    const far = length ? [[unit?.endsWith("s") ? "latency" : "length", `${range(length)} ${unit ?? ""}`]] : [];
    return [["traffic", this.amount(flow)], ["metric", range(metric)], ...far];
  }

  linkList(title, links) {
    const load = (link) => (link.utilisation === null ? "" : percent(link.utilisation));
    return links.length ? [element("h4", {}, title), rows(links.map((link) => [chooser("link", link.id), load(link)]))] : [];
  }

  amount(number) {
    return this.network.unit ? `${shown(number)} ${this.network.unit}` : shown(number);
  }
}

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

function chooser(kind, name) {
  return element("button", { className: "plain", onclick: () => select(kind, name) }, name);
}

function rows(pairs) {
  const row = ([what, figure]) => element("li", {}, element("span", {}, what), element("span", { className: "number" }, figure));
  return element("ul", { className: "rows" }, ...pairs.map(row));
}

/** Select the same thing on every map of the page. */
function select(kind, name) {
  // A form that waits for a node takes the click.
  if (!document.dispatchEvent(new CustomEvent("selecting", { cancelable: true, detail: { kind, name } }))) return;
  for (const inspector of inspectors) inspector.show(kind, name);
}

const inspectors = [...document.querySelectorAll(".network")].map((root, number) => new Inspector(root, number));

for (const { map } of inspectors) {
  for (const other of inspectors) if (other.map !== map) map.lead(other.map);
}

for (const button of document.querySelectorAll("[data-select]")) {
  button.addEventListener("click", () => {
    select(button.dataset.select, JSON.parse(button.dataset.name));
    document.querySelector(".network").scrollIntoView({ block: "nearest" });
  });
}

document.addEventListener("keydown", (event) => event.key === "Escape" && select());
