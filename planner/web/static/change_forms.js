// The small forms that ask for a change. Each gives its fields, and makes changes of their values.
"use strict";

/** A field is { name, label, value, required, hint }, and may be a `node`, have `choices`, or be `checked`. */
function fieldOf({ name, label, choices, node, hint: words, ...properties }) {
  const options = choices?.map((choice) => new Option(...[choice].flat()));
  const control = options ? element("select", { name }, ...options) : element("input", { name, autocomplete: "off", ...properties });
  if (node) control.setAttribute("list", "node-names");
  if ("checked" in properties) return element("label", { className: "check" }, Object.assign(control, { type: "checkbox" }), label);
  return element("label", {}, label, control, words ? element("small", {}, words) : null);
}

function commonest(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** Leave out what was not filled in. */
function filled(record) {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== "" && value !== undefined));
}

class ChangeForms {
  constructor(network) {
    this.network = network;
    this.rate = (words) => (network.unit ? `${words} (${network.unit})` : words);
  }

  /** Ask for each figure that the other links give, as a default would not fit among them. */
  linkFigures() {
    const { links, length_unit: unit } = this.network;
    const usual = (figure) => commonest(links.map(figure).filter(Boolean));
    const [capacity, metric, length] = [(x) => x.capacity, (x) => x.figures?.metric, (x) => x.figures?.length].map(usual);
    return [
      { name: "capacity", label: this.rate("Capacity"), value: capacity ?? "", required: true },
      { name: "metric", label: "Metric", value: metric ?? "", placeholder: 1, required: Boolean(metric) },
      ...(length ? [{ name: "length", label: unit ? `Length (${unit})` : "Length" }] : []),
    ];
  }

  newLink(source, target, { capacity, metric, length }) {
    const direction = commonest(this.network.links.map((link) => link.direction));
    // Among one-way links too, a new one is meant to work both ways.
    return { op: "add_link", link: filled({ source, target, capacity, metric, length, direction: direction === "shared" ? direction : "" }) };
  }

  ends(source = "") {
    return [{ name: "source", label: "From", node: true, required: true, value: source }, { name: "target", label: "To", node: true, required: true }];
  }

  link(source) {
    return {
      advice: "Click its ends on the map, or type their names.",
      fields: [...this.ends(source), ...this.linkFigures()],
      changes: (values) => [this.newLink(values.source, values.target, values)],
    };
  }

  site() {
    const mayPlace = Boolean(this.network.globe);
    const place = [["x", "Longitude", 180], ["y", "Latitude", 90]].map(([name, label, max]) => ({ name, label, type: "number", step: "any", min: -max, max }));
    return {
      advice: `Click ${mayPlace ? "its place on the map, and " : ""}the nodes that it is linked to.`,
      fields: [
        { name: "id", label: "Site", required: true },
        { name: "first", label: "Linked to", node: true, required: true },
        { name: "second", label: "And to", node: true, placeholder: "optional" },
        ...this.linkFigures(),
        ...(mayPlace ? place : []),
      ],
      changes: ({ id, x, y, first, second, ...figures }) => [
        { op: "add_node", node: filled({ id, x: x && Number(x), y: y && Number(y) }) },
        ...[first, second].filter(Boolean).map((other) => this.newLink(id, other, figures)),
      ],
    };
  }

  demand() {
    return {
      advice: "It runs one way. Click its ends on the map, or type their names.",
      fields: [...this.ends(), { name: "size", label: this.rate("Size"), required: true }],
      changes: (demand) => [{ op: "add_demand", demand }],
    };
  }

  /** `chosen` says which demands grow; without it, the form asks. */
  growth(chosen) {
    const ends = this.ends().map((field) => ({ ...field, required: false, placeholder: "anywhere" }));
    return {
      fields: [{ name: "percent", label: "Growth (%)", type: "number", step: "any", min: -100, required: true }, ...(chosen ? [] : ends)],
      changes: ({ percent: more, ...asked }) => [{ op: "scale_demands", factor: (100 + Number(more)) / 100, ...filled(asked), ...chosen }],
    };
  }

  srlgs() {
    return [...new Set(this.network.links.flatMap((link) => link.srlgs))].sort();
  }

  srlg() {
    return { fields: [{ name: "srlg", label: "SRLG", choices: this.srlgs() }], changes: ({ srlg }) => [{ op: "fail_srlg", srlg }] };
  }

  /** Set the metric or the capacity of a link. */
  figure(name, link) {
    const ways = [["both ways", ""], ...[link.source, link.target].map((end) => [`from ${end}`, end])];
    const [label, value] = name === "metric" ? ["Metric", link.figures?.metric ?? 1] : [this.rate("Capacity"), link.capacity ?? "unlimited"];
    return {
      fields: [{ name, label, value, required: true }, ...(link.direction === "duplex" ? [{ name: "from", label: "Direction", choices: ways }] : [])],
      changes: (values) => [{ op: `set_${name}`, link: link.id, ...filled(values) }],
    };
  }
}
