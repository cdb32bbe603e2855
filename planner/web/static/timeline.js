// A series: its chart and slider under the map, and each link's load over time.
"use strict";

const DOWN_CELL = 2 ** 16 - 1;
const MOST_POINTS = 600;
const AT_ONE_TIME = {
  ecmp: "The map shows that time, as ECMP routes it.",
  failures: "The map shows that time, in that failure.",
};

function timeInWords(label) {
  if (!/^\d{4}-\d\d-\d\dT\d\d:\d\d.*Z$/.test(label) || isNaN(new Date(label))) return label;
  const day = new Date(label).toLocaleDateString("en", { weekday: "short", timeZone: "UTC" });
  return `${day} ${label.slice(0, 10)} ${label.slice(11, -1).replace(/^(.{5}):00$/, "$1")} UTC`;
}

function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Lines from 0 up to `top`, broken where a value is null. Thinning keeps the peaks. */
function timeChart(lines, words, limit) {
  const highest = lines.flat().reduce((most, value) => Math.max(most, value ?? 0), 0);
  const top = (limit && highest > 0.7 * limit ? Math.max(highest, limit) : highest) || 1;
  const height = (value) => (100 - (100 * value) / top).toFixed(1);
  const course = (values) => {
    const [group, steps] = [Math.ceil(values.length / MOST_POINTS), []];
    for (let at = 0, pen = "M"; at < values.length; at += group) {
      const known = values.slice(at, at + group).filter((value) => value !== null);
      if (known.length) steps.push(`${pen}${((1000 * at) / (values.length - 1 || 1)).toFixed(1)},${height(Math.max(...known))}h0`);
      pen = known.length ? "L" : "M";
    }
    return steps.join("");
  };
  const paths = lines.map((values, at) => drawn("path", { class: at ? "second" : "first", d: course(values) }));
  if (limit <= top) paths.unshift(drawn("path", { class: "limit", d: `M0,${height(limit)}H1000` }));
  const picture = drawn("svg", { viewBox: "0 0 1000 100", preserveAspectRatio: "none", "aria-hidden": true }, ...paths, drawn("path", { class: "cursor" }));
  return element("div", { className: "time-chart" }, element("span", { className: "scale" }, element("span", {}, words(top)), element("span", {}, "0")), picture);
}

class Timeline {
  /** `at` is the number of the time on the map, or null while it shows the result as a whole. */
  constructor(inspector, figure) {
    const { series, request } = inspector.network;
    Object.assign(this, { inspector, series, at: null, start: Math.max(series.times.indexOf(series.time), 0) });
    this.words = series.objective === "congestion" ? percent : shown;
    this.slider = element("input", { type: "range", max: series.times.length - 1, value: this.start, ariaLabel: "Time" });
    this.slider.addEventListener("input", () => showTime(series.times[this.slider.value]));
    this.slider.addEventListener("change", () => settleOn(series.times[this.slider.value]));
    this.reading = element("span", {});
    this.remark = element("small", {});
    this.back = element("button", { className: "plain", onclick: () => settleOn(null) }, "Back to the result");
    this.solve = element("button", { className: "plain", onclick: () => attempt(this.solve, () => this.solveTime(request)) }, "Solve this time");
    this.maySolve = inspector.mayChange && series.solves_one_time;
    const chart = timeChart([series.values], this.words, series.objective === "congestion" ? 1 : NaN);
    chart.append(this.slider);
    const ends = element("small", { className: "ends" }, ...[0, -1].map((at) => element("span", {}, timeInWords(series.times.at(at)))));
    this.root = element("div", { className: "timeline" }, element("p", {}, this.reading, this.solve, this.back), chart, ends, this.remark);
    this.root.addEventListener("pointerenter", () => this.loads().catch(() => {}), { once: true });
    this.caption = figure.querySelector(".caption");
    figure.append(this.root);
    this.describe();
  }

  async solveTime(request) {
    const job = await api("POST", "/jobs", { ...request, options: { ...request.options, at: this.series.times[this.at] } });
    location.assign(`/jobs/${job.id}`);
  }

  /** Return a function of a link and a column, with a utilisation for each direction: null where it is down. */
  loads() {
    return (this.loading ??= this.inspector.detail("timeline").then((packed) => {
      if (!packed) return null;
      const text = atob(packed.cells);
      const bytes = new Uint8Array(text.length);
      for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
      const cells = new Uint16Array(bytes.buffer);
      const firstRows = new Map();
      let rows = 0;
      for (const link of this.inspector.network.links) {
        firstRows.set(link, rows);
        rows += link.loads.length;
      }
      Object.assign(this, { stride: packed.stride, columns: cells.length / rows });
      return (link, column) => link.loads.map((_, way) => {
        const row = firstRows.get(link) + way;
        const cell = cells[row * this.columns + column];
        const share = cell * packed.steps[row];
        return cell === DOWN_CELL ? null : Math.round(share * 1e4) / 1e4 || share; // so that exactly full is not over
      });
    }, (error) => {
      this.loading = null;
      throw error;
    }));
  }

  async show(time) {
    const at = this.series.times.indexOf(time);
    this.at = at < 0 ? null : at;
    this.slider.value = this.at ?? this.start;
    this.describe();
    const loads = this.series.kind && (await this.loads().catch((error) => void (this.remark.textContent = error.message)));
    if (!loads) return;
    const { links, bands } = this.inspector.network;
    for (const link of links) {
      const shares = this.at === null ? null : loads(link, Math.floor(this.at / this.stride));
      const utilisation = shares && Math.max(...shares);
      const band = shares?.every((share) => share === null) ? "down" : utilisation ? bandOf(utilisation, bands) : link.capacity === null ? link.band : "idle";
      link.now = shares && { shares, utilisation, band };
    }
    this.describe();
    this.inspector.map.restyle();
    this.inspector.refreshFigures();
  }

  describe() {
    const { times, values, failed, objective, kind, time, unrouted } = this.series;
    const at = this.at ?? this.start;
    const figure = values[at] === null ? "no answer" : `${objective === "congestion" ? "busiest link" : objective} ${this.words(values[at])}`;
    const cause = failed?.[at].length ? `, if ${failed[at].join(" + ")} fails` : "";
    this.reading.replaceChildren(element("strong", {}, timeInWords(times[at])), `: ${figure}${cause}`);
    this.slider.ariaValueText = this.reading.textContent;
    const missed = unrouted ? ` It lacks ${counted(unrouted, "demand")} without traffic then.` : "";
    const onTheMap = kind === "fixed" ? `The chart routes each time anew. The map shows that time on the routes of ${timeInWords(time)}, so it may be fuller.${missed}` : AT_ONE_TIME[kind];
    const grouped = this.stride > 1 ? ` Each link shows its highest of ${this.stride} neighbouring times.` : "";
    this.remark.textContent = this.at === null ? "Drag along the chart for another time." : onTheMap ? onTheMap + grouped : "The map stays as it is: the result keeps no loads of other times.";
    this.back.hidden = this.at === null;
    this.solve.hidden = this.at === null || !this.maySolve;
    this.caption.classList.toggle("outdated", this.at !== null && Boolean(kind));
    this.mark(this.root);
  }

  mark(within) {
    const x = (1000 * (this.at ?? this.start)) / (this.series.times.length - 1);
    for (const cursor of within.querySelectorAll(".cursor")) cursor.setAttribute("d", `M${x},0V100`);
  }

  /** Return a chart with a line for each direction of a link. */
  async chartOf(link) {
    const loads = this.series.kind && (await this.loads());
    if (!loads) return null;
    const columns = Array.from({ length: this.columns }, (_, column) => loads(link, column));
    const chart = timeChart(link.loads.map((_, way) => columns.map((shares) => shares[way])), percent, 1);
    this.mark(chart);
    return chart;
  }
}

/** Move every map of the page to a time, or with null back to its result. */
function showTime(time) {
  return Promise.all(inspectors.map(({ timeline }) => timeline?.show(time)));
}

/** Once the slider rests, the panels ask for what they lack of that time. */
async function settleOn(time) {
  await showTime(time);
  for (const inspector of inspectors) inspector.refresh();
}
