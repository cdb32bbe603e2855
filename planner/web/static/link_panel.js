// A link's panel: each direction, its worst failure, its load over time, and what fills it.
"use strict";

const DEMANDS_AT_FIRST = 5;

class LinkPanel {
  constructor(inspector, link) {
    Object.assign(this, { inspector, link, network: inspector.network });
  }

  /** What takes a request is filled in as it arrives. */
  parts() {
    const { source, target, direction, out_of_service: isOut, loads } = this.link;
    const later = (parts) => {
      const section = element("div", {});
      parts.catch((error) => [hint(error.message)]).then((found) => section.append(...found.filter(Boolean)));
      return section;
    };
    return [
      hint(`${source} to ${target}, ${direction}${isOut ? "; out of service" : ""}`),
      this.directions(),
      changeSlot(),
      ...(loads.length ? [this.worstFailure(), this.overTime(), this.demands()].map(later) : []),
      loads.length ? element("h4", {}, "The link") : null,
      rows(this.facts()),
    ];
  }

  way({ source, target }) {
    return `${source} ${this.link.direction === "shared" ? "↔" : "→"} ${target}`;
  }

  directions() {
    const { loads, now } = this.link;
    const row = (load, at) => {
      const share = now ? now.shares[at] : load.utilisation;
      // A sweep's capacity is that of one failure, and an unlimited link has no share to tell by.
      const flow = !now ? load.flow : load.capacity && this.network.series.kind !== "failures" ? share * load.capacity : null;
      const bar = element("span", { className: `bar ${bandOf(share, this.network.bands)}` });
      bar.style.setProperty("--share", Math.min(share ?? 0, 1));
      const amount = flow === null ? "" : `${this.inspector.amount(now ? Number(flow.toPrecision(4)) : flow)} · `;
      return element("li", {}, element("span", {}, this.way(load)), element("span", { className: "number" }, now && share === null ? "down" : amount + percent(share)), bar);
    };
    return element("ul", { className: "rows directions" }, ...loads.map(row));
  }

  async worstFailure() {
    const sweep = await this.inspector.detail("worst-failures");
    const worst = sweep && Object.hasOwn(sweep.links, this.link.id) && sweep.links[this.link.id];
    const title = element("h4", {}, "Worst failure");
    if (this.link.band === "down") return [];
    if (!worst) return !sweep && this.inspector.mayChange && this.network.sweep ? [title, this.sweepButton()] : [];
    const [first, ...others] = worst.causes;
    const isLink = this.inspector.links.has(first);
    const cause = first ? element("span", {}, "if ", isLink ? chooser("link", first) : first, " fails") : "none makes it fuller";
    const origin = sweep.job === this.network.job || this.network.paths ? `job ${sweep.job}` : element("a", { href: `/jobs/${sweep.job}` }, `job ${sweep.job}`);
    return [
      title,
      rows([[cause, percent(worst.utilisation) + (worst.date ? " today" : "")], ...(worst.date ? [["passes the limit", worst.date]] : [])]),
      element("p", { className: "quiet" }, others.length ? `As bad: ${others.join(", ")}. ` : "", `Of ${sweep.tried}, in `, origin, "."),
    ];
  }

  sweepButton() {
    const button = element("button", {}, "Try every link failure");
    button.addEventListener("click", () => attempt(button, async () => {
      const { id } = await api("POST", "/jobs", this.network.sweep);
      await ended(id);
      const job = await api("GET", `/jobs/${id}?paths=false`);
      if (job.value === null) throw new Error(job.error ?? `Job ${job.id} ended without an answer.`);
      this.inspector.details.delete("worst-failures");
      this.inspector.refresh();
    }));
    return button;
  }

  async overTime() {
    const { peaks = [], loads } = this.link;
    if (peaks.length && !peaks.some(([peak]) => peak)) return [];
    const chart = await this.inspector.timeline?.chartOf(this.link);
    if (!chart && !peaks.length) return [];
    const key = (at) => chart && element("span", { className: `swatch ${at ? "second" : "first"}` });
    const kind = chart && this.network.series.kind;
    const lines = peaks.map(([peak, p95, time], at) => [
      element("span", {}, key(at), this.way(loads[at]), peak ? hint(timeInWords(time)) : null),
      element("span", {}, `peak ${percent(peak)}`, hint(`p95 ${percent(p95)}`)),
    ]);
    const drawing = { fixed: "The chart keeps the routes of the worst time; the peaks are of routing each time anew.", failures: "The chart has the network's worst failure at each time; the peaks have the link's own." }[kind];
    return [element("h4", {}, "Load over time"), chart, rows(peaks.length ? lines : loads.map((load, at) => [element("span", {}, key(at), this.way(load)), ""])), drawing && hint(drawing)];
  }

  async demands() {
    const { inspector, link, network } = this;
    const followsTime = link.now && network.ecmp && !network.paths;
    const time = followsTime ? network.series.times[inspector.timeline.at] : null;
    if (!followsTime && !link.loads.some(({ flow }) => flow)) return [];
    const ways = await Promise.all(link.loads.map((load) => inspector.paths.demandsOver(link.id, link.loads.length > 1 && load.source, time)));
    const count = new Set(ways.flat().map(({ demand }) => demand)).size;
    if (!count) return followsTime ? [] : [hint(inspector.unpacked ?? "This kind of result has loads, but no paths to list.")];
    const lists = ways.map((demands, at) => {
      const total = demands.reduce((sum, { flow }) => sum + flow, 0);
      const listed = demands.map(({ demand, flow, source, target }, rank) => rank < MOST_LISTED && [
        element("span", {}, chooser("demand", demand), note(source ? `${source} → ${target}` : inspector.ends.get(demand) ?? "")),
        element("span", {}, inspector.amount(flow), hint(`${percent(flow / total)} of the load`)),
      ]);
      return { total, parts: demands.length ? [element("h5", {}, this.way(link.loads[at])), ...foldedRows(listed, DEMANDS_AT_FIRST)] : [] };
    });
    const when = network.series && note(timeInWords(time ?? network.series.time));
    return [element("h4", {}, `${counted(count, "demand")} on it`, when), ...lists.sort((a, b) => b.total - a.total).flatMap(({ parts }) => parts)];
  }

  /** A figure that differs on the way back gets a row for each way. */
  facts() {
    const { source, target, capacity, figures, reverse = {}, members, interfaces = [], srlgs } = this.link;
    const forward = { capacity, ...figures };
    const units = { capacity: this.network.unit, length: this.network.length_unit };
    const worded = (name, figure = 1) => (figure === null ? "unlimited" : `${shown(figure)} ${units[name] ?? ""}`.trim());
    const facts = Object.keys({ ...forward, ...reverse }).flatMap((name) => name in reverse
      ? [[`${name} from ${source}`, worded(name, forward[name])], [`${name} from ${target}`, worded(name, reverse[name])]]
      : [[name, worded(name, forward[name])]]);
    if (members) facts.push(["bundle", counted(members, "member")]);
    interfaces.forEach((port, at) => port && facts.push([`interface at ${at ? target : source}`, port]));
    return [...facts, ...srlgs.map((name) => ["shared risk", chooser("srlg", name)])];
  }
}
