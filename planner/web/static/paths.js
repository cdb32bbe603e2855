// Where a map gets its paths: from the server, from inside a report, or by its own search.
"use strict";

/** Paths that the server holds. */
class StoredPaths {
  constructor(job) {
    this.ask = (what, query) => api("GET", `/jobs/${job}/${what}?${new URLSearchParams(query)}`);
  }

  /** `from` chooses a direction, and `at` a time. */
  async demandsOver(link, from, at) {
    return (await this.ask("demands", { link, ...(from && { from }), ...(at && { at }) })).items;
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

  demandsOver(link, from) {
    const number = this.network.links.findIndex(({ id }) => id === link);
    const flows = new Map();
    for (const { demand, flow, nodes, links } of this.network.paths.filter((path) => path[3].includes(number)).map((path) => this.unpacked(path))) {
      const crossings = links.filter((id, at) => id === link && (!from || nodes[at] === from)).length; // a tunnel may turn back
      if (crossings) flows.set(demand, (flows.get(demand) ?? 0) + crossings * flow);
    }
    return [...flows].map(([demand, flow]) => ({ demand, flow })).sort((a, b) => b.flow - a.flow);
  }

  of({ demand, from, to }) {
    const near = this.network.paths.filter(([name, , first]) => name === demand || this.network.nodes[first][0] === from);
    return near.map((path) => this.unpacked(path)).filter(({ nodes }) => to === undefined || nodes.at(-1) === to);
  }

  unpacked([demand, flow, first, numbers, tags]) {
    const links = numbers.map((number) => this.network.links[number]);
    const nodes = [this.network.nodes[first][0]];
    for (const { source, target } of links) nodes.push(source === nodes.at(-1) ? target : source);
    return { ...tags, demand, flow, nodes, links: links.map(({ id }) => id) };
  }
}

/** Measures paths by length; in hops, unless most links have one. */
class Ruler {
  constructor({ nodes, links, has_lengths: hasLengths }) {
    this.noTransit = new Set(nodes.filter(([, , , signs]) => signs.includes("no_transit")).map(([name]) => name));
    this.leaving = new Map(nodes.map(([name]) => [name, []]));
    for (const { id, source, target, direction, capacity, band, figures, reverse } of links.filter((link) => !link.out_of_service)) {
      const [forth, back] = hasLengths ? [figures?.length ?? 1, reverse?.length ?? figures?.length ?? 1] : [1, 1];
      const isUp = (room) => band !== "down" && room !== 0;
      this.leaving.get(source).push({ id, to: target, length: forth, up: isUp(capacity) });
      if (direction === "directed") continue;
      this.leaving.get(target).push({ id, to: source, length: back, up: isUp(reverse && "capacity" in reverse ? reverse.capacity : capacity) });
    }
  }

  lengthOf({ nodes, links }) {
    return links.reduce((sum, link, at) => sum + this.leaving.get(nodes[at]).find(({ id }) => id === link).length, 0);
  }

  /** Dijkstra's algorithm over the links that are up. It finds nothing where there is no path. */
  shortest(from, to) {
    const open = new Map([[from, { length: 0, nodes: [from], links: [] }]]);
    const settled = new Set();
    while (open.size) {
      const [node, path] = [...open].reduce((best, each) => (each[1].length < best[1].length ? each : best));
      if (node === to) return path;
      open.delete(node);
      settled.add(node);
      for (const hop of node === from || !this.noTransit.has(node) ? this.leaving.get(node) : []) {
        const length = path.length + hop.length;
        if (!hop.up || settled.has(hop.to) || open.get(hop.to)?.length <= length) continue;
        open.set(hop.to, { length, nodes: [...path.nodes, hop.to], links: [...path.links, hop.id] });
      }
    }
  }
}
