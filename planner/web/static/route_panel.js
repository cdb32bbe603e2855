// The panel of a demand or a pair: its paths, their shares and latency, and how far they stray.
"use strict";

const PATH_TAGS = ["group", "round", "container", "duration"];
const FEWEST_HOPS_ADDED = 2;

class RoutePanel {
  constructor(inspector) {
    Object.assign(this, { inspector, network: inspector.network, ruler: (inspector.ruler ??= new Ruler(inspector.network)) });
    const { has_lengths: hasLengths, length_unit: unit } = this.network;
    this.measure = !hasLengths ? "hops" : /^(.?s|.*seconds?)$/.test(unit) ? "latency" : "length";
  }

  /** `chosen` is { demand } or { from, to }. */
  async view(chosen) {
    const { paths: source, unpacked } = this.inspector;
    const [paths, spread] = source ? await Promise.all([source.of(chosen), this.network.ecmp ? source.spread?.(chosen) : null]) : [[]];
    if (!paths.length && chosen.demand) throw new Error(unpacked ?? "This result has no path for a demand of this name.");
    const shortest = this.ruler.shortest(chosen.from ?? paths[0].nodes[0], chosen.to ?? paths[0].nodes.at(-1));
    if (!paths.length) return this.unrouted(shortest);
    const flow = paths.reduce((sum, path) => sum + path.flow, 0);
    const measured = paths.map((path) => ({ ...path, share: flow && !spread ? path.flow / flow : path.share ?? 0, length: this.ruler.lengthOf(path) }));
    const several = paths.some(({ demand }) => demand !== paths[0].demand);
    const listed = measured.slice(0, MOST_LISTED).map((path) => this.pathRow(path, shortest, several));
    const count = spread && !several ? spread.path_count : paths.length;
    const extent = (this.network.has_lengths && spread?.length) || this.extentOf(measured);
    const summary = [
      ["traffic", this.inspector.amount(spread?.flow ?? flow)],
      ...(spread ? [["metric", this.range(spread.metric, shown)]] : []),
      [this.measure, this.range(extent, (length) => this.worded(length, shown))],
    ];
    const unmeasured = new Set(this.network.has_lengths ? paths.flatMap(({ links }) => links).filter((id) => this.inspector.links.get(id).figures?.length === undefined) : []);
    const shares = spread?.links.map(({ link, source: from, target: to, share }) => [element("span", {}, chooser("link", link), note(`${from} → ${to}`)), percent(share)]);
    const parts = [
      this.isFar(extent.most, shortest) && this.warning(extent.most, shortest),
      rows(summary),
      unmeasured.size && hint(`Without a length, and counted as 1: ${[...unmeasured].join(", ")}.`),
      changeSlot(),
      element("h4", {}, counted(count, "path") + (count > listed.length ? `, ${listed.length} listed` : ""), this.network.series && note(timeInWords(this.network.series.time))),
      rows(listed),
      ...(shares ? [element("h4", {}, "Share on each link"), rows(shares)] : []),
    ];
    return { links: spread ? spread.links.map(({ link }) => link) : paths.flatMap((path) => path.links), parts };
  }

  unrouted(shortest) {
    if (!shortest) throw new Error("No path leads from the one to the other.");
    const why = this.inspector.unpacked ?? (this.inspector.paths ? "This result has no paths for this pair." : "No job has routed the network yet.");
    const path = rows([[shortest.nodes.join(" → "), this.worded(shortest.length)]]);
    return { links: shortest.links, parts: [hint(why), changeSlot(), element("h4", {}, "The shortest path"), path] };
  }

  pathRow(path, shortest, namesDemand) {
    const { demand, nodes, flow, share, metric, length, tunnels = [] } = path;
    const tags = PATH_TAGS.filter((tag) => tag in path).map((tag) => ` (${tag} ${shown(path[tag])})`);
    const facts = [namesDemand && demand, percent(share), metric !== undefined && `metric ${shown(metric)}`, this.worded(length), ...tunnels.map((id) => `tunnel ${id}`)];
    const line = hint(facts.filter(Boolean).join(" · "));
    if (this.isFar(length, shortest)) line.append(" ", element("span", { className: "badge warn" }, `${this.times(length, shortest)}× shortest`));
    return [element("span", {}, nodes.join(" → ") + tags.join(""), line), demand ? this.inspector.amount(flow) : ""];
  }

  isFar(length, shortest) {
    if (!shortest?.length || length < this.network.far * shortest.length) return false;
    return this.network.has_lengths || length - shortest.length >= FEWEST_HOPS_ADDED;
  }

  times(length, shortest) {
    return (length / shortest.length).toFixed(1);
  }

  warning(length, shortest) {
    const words = `A route here is ${this.times(length, shortest)} times as long as the shortest path, ${shortest.nodes.join(" → ")} (${this.worded(shortest.length)}).`;
    return element("p", { className: "notice detour" }, words);
  }

  extentOf(paths) {
    const lengths = paths.map(({ length }) => length);
    const [weighted, whole] = paths.reduce(([sum, total], { share, length }) => [sum + share * length, total + share], [0, 0]);
    return { least: Math.min(...lengths), most: Math.max(...lengths), mean: weighted / whole };
  }

  range({ least, mean, most }, worded) {
    return shown(least) === shown(most) ? worded(least) : element("span", {}, `${shown(least)} to ${worded(most)}`, hint(`mean ${worded(mean)}`));
  }

  /** `bare` words a length that has no unit. */
  worded(length, bare) {
    const { has_lengths: hasLengths, length_unit: unit } = this.network;
    if (hasLengths && unit) return `${shown(length)} ${unit}`;
    return bare ? bare(length) : hasLengths ? `length ${shown(length)}` : counted(length, "hop");
  }
}
