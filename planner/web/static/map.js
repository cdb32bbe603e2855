// Draws a network with Leaflet, on a plain plane: there are no tiles to fetch.
"use strict";

// Width repeats what colour says, for those who cannot tell the colours apart. Later ones lie on top.
const WIDTHS = { idle: 1.5, plain: 2, light: 2, moderate: 2.75, busy: 3.5, hot: 4.5, over: 6, down: 2.5 };
const MOST_LABELS = 120;
const MOST_SIGNS = 300;
const ROOM_FOR_A_SIGN = 75; // pixels of link; on less, a sign would hide the link's colour
const ROUNDING = 1e-6; // a link that is exactly full is not over its capacity

/** A canvas cannot read the style sheet, so an element finds the colour of the present theme. */
function colour(name) {
  const probe = document.body.appendChild(element("span", { hidden: true }));
  probe.style.color = `var(--${name})`;
  const found = getComputedStyle(probe).color;
  probe.remove();
  return found;
}

function bandOf(utilisation, bands) {
  return Object.keys(bands).find((band) => utilisation <= bands[band] + ROUNDING);
}

/** A link's band and utilisation: at the slider's time, or else in the result. */
function present(link) {
  return link.now ?? link;
}

class NetworkMap {
  /** `onSelect(kind, name)` is called for a click on a link or node, and with nothing for one beside. */
  constructor(container, network, onSelect) {
    this.onSelect = onSelect;
    this.places = new Map(network.nodes.map(([name, x, y]) => [name, L.latLng(y, x)]));
    this.thinning = network.links.length > 300 ? 0.65 : 1;
    this.links = network.links;
    this.chosen = new Set();
    this.lines = new Map();
    this.signed = network.nodes.filter(([, , , signs]) => signs.length).map(([name, , , signs]) => [this.places.get(name), signs]);
    this.leaflet = L.map(container, {
      crs: L.CRS.Simple,
      renderer: L.canvas({ tolerance: 5 }),
      attributionControl: false,
      zoomControl: false,
      scrollWheelZoom: false,
      trackResize: false, // the frame does
      zoomSnap: 0,
      minZoom: -4,
      maxZoom: 8,
    });
    L.control.zoom({ position: "bottomright" }).addTo(this.leaflet);
    this.frame = new MapFrame(this, container);
    this.land = drawLand(this.leaflet, network);
    this.drawLinks(network.links);
    this.drawNodes(network.links);
    this.highlights = L.layerGroup().addTo(this.leaflet);
    this.labels = new Map();
    this.paint();
    this.label();
    document.addEventListener("theme-changed", () => this.paint());
    this.leaflet.on("moveend", () => this.label());
    this.leaflet.on("click", () => onSelect());
    // The wheel scrolls the page, until the map has been clicked or tabbed to.
    this.leaflet.on("focus", () => this.leaflet.scrollWheelZoom.enable());
    this.leaflet.on("blur mouseout", () => this.leaflet.scrollWheelZoom.disable());
  }

  drawLinks(links) {
    const courses = this.courses(links);
    const halo = { weight: 17 * this.thinning, interactive: false };
    this.halos = links.filter(({ marked }) => marked).map((link) => L.polyline(courses.get(link), halo).addTo(this.leaflet));
    this.crosses = L.layerGroup().addTo(this.leaflet);
    for (const link of links) {
      const words = () => {
        const { band, utilisation } = present(link);
        return link.id + (link.out_of_service ? ": out of service" : band === "down" ? ": down" : utilisation === null ? "" : `: ${percent(utilisation)}`);
      };
      const line = this.offer(L.polyline(courses.get(link), { smoothFactor: 0.2 }), "link", link.id, words);
      this.lines.set(link.id, line);
      if (link.band !== "down" && link.signs.length) this.signed.push([line.getCenter(), link.signs, link.members, this.span(link)]);
    }
  }

  span({ source, target }) {
    return this.leaflet.distance(this.places.get(source), this.places.get(target));
  }

  /** Take the colours of the present theme. */
  paint() {
    const names = [...Object.keys(WIDTHS), "marked", "ink", "card", "land", "border"];
    const colours = (this.colours = Object.fromEntries(names.map((name) => [name, colour(name)])));
    for (const layer of this.land) layer.setStyle({ color: colours.border, fillColor: colours.land });
    for (const dot of this.dots) dot.setStyle({ color: colours.ink, fillColor: colours.card });
    this.restyle();
  }

  /** Draw each link as it is at present: the fuller on top, and the chosen above all. */
  restyle() {
    const isOfTheResult = !this.links.some((link) => link.now); // as the marks are
    for (const halo of this.halos) halo.setStyle({ color: this.colours.marked, opacity: Number(isOfTheResult) });
    this.crosses.clearLayers();
    this.highlights.clearLayers();
    const inBands = Object.keys(WIDTHS).flatMap((band) => this.links.filter((link) => present(link).band === band));
    for (const link of inBands) {
      const [line, { band }] = [this.lines.get(link.id), present(link)];
      const opacity = !this.chosen.size || this.chosen.has(link.id) ? 1 : 0.3;
      line.setStyle({ color: this.colours[band], weight: WIDTHS[band] * this.thinning, dashArray: band === "down" ? "2 6" : null, opacity }).bringToFront();
      if (band === "down") this.pin(line.getCenter(), "cross", "×").addTo(this.crosses);
    }
    for (const line of [...this.chosen].map((id) => this.lines.get(id))) {
      const { dashArray, weight } = line.options;
      L.polyline(line.getLatLngs(), { color: this.colours.ink, interactive: false, dashArray, weight: weight + 3 }).addTo(this.highlights);
      line.bringToFront();
    }
    for (const dot of this.dots) dot.bringToFront();
  }

  /** Return each link's points. Parallel links bow apart. */
  courses(links) {
    const bundles = new Map();
    for (const link of links) {
      const ends = JSON.stringify([link.source, link.target].sort());
      bundles.set(ends, [...(bundles.get(ends) ?? []), link]);
    }
    const courses = new Map();
    for (const bundle of bundles.values()) {
      const [from, to] = [bundle[0].source, bundle[0].target].map((name) => this.places.get(name));
      const [north, east] = [to.lat - from.lat, to.lng - from.lng];
      bundle.forEach((link, at) => {
        const bow = (at - (bundle.length - 1) / 2) * Math.min(0.3, 1.5 / bundle.length);
        const shares = bow ? Array.from({ length: 13 }, (_, step) => step / 12) : [0, 1];
        const point = (share, aside = bow * share * (1 - share)) =>
          [from.lat + share * north + aside * east, from.lng + share * east - aside * north];
        courses.set(link, shares.map((share) => point(share)));
      });
    }
    return courses;
  }

  drawNodes(links) {
    const degree = new Map([...this.places.keys()].map((name) => [name, 0]));
    for (const end of links.flatMap((link) => [link.source, link.target])) degree.set(end, degree.get(end) + 1);
    const notable = new Set(links.filter((link) => link.marked || link.band === "down").map((link) => link.source));
    const rank = (name) => (notable.has(name) ? links.length : 0) + degree.get(name);
    this.hubsFirst = [...degree.keys()].sort((a, b) => rank(b) - rank(a));
    const size = this.thinning < 1 ? { radius: 1.75, weight: 0.75 } : this.places.size > 100 ? { radius: 2.5, weight: 1 } : { radius: 4, weight: 1.5 };
    const style = { ...size, fillOpacity: 1 };
    this.dots = [...this.places].map(([name, place]) => this.offer(L.circleMarker(place, style), "node", name, () => name));
  }

  offer(layer, kind, name, words) {
    layer.options.bubblingMouseEvents = false;
    layer.bindTooltip(() => element("span", {}, words()), { sticky: true });
    return layer.on("click", () => this.onSelect(kind, name)).addTo(this.leaflet);
  }

  pin(place, className, ...content) {
    const icon = L.divIcon({ className, iconSize: [0, 0], html: element("span", {}, ...content) });
    return L.marker(place, { icon, interactive: false, keyboard: false });
  }

  /** Name as many of the nodes in view as there is room for, the notable and best connected first. */
  label() {
    const view = this.leaflet.getBounds();
    const [width, height] = this.thinning < 1 ? [13, 18] : [6.5, 7];
    const taken = [];
    const before = this.labels; // most stay from one view to the next
    const put = (key, make) => this.labels.set(key, before.get(key) ?? make().addTo(this.leaflet));
    this.labels = new Map();
    const shortest = ROOM_FOR_A_SIGN / this.leaflet.getZoomScale(this.leaflet.getZoom(), 0);
    const signed = this.signed.filter(([place, , , span = Infinity]) => span >= shortest && view.contains(place));
    for (const entry of signed.length <= MOST_SIGNS ? signed : []) {
      const [place, signs, members] = entry;
      const draw = (sign) => element("span", { className: `sign ${sign}` }, sign === "bundle" ? members : null);
      put(entry, () => this.pin(place, "signs", ...signs.map(draw)));
    }
    for (const name of this.hubsFirst.filter((each) => view.contains(this.places.get(each)))) {
      const { x, y } = this.leaflet.latLngToContainerPoint(this.places.get(name));
      const reach = (width * Math.min(name.length, 24)) / 2;
      if (taken.some((other) => Math.abs(other.x - x) <= other.reach + reach && Math.abs(other.y - y) <= 2 * height)) continue;
      put(name, () => this.pin(this.places.get(name), "node-label", name));
      if (taken.push({ x, y, reach }) === MOST_LABELS) break;
    }
    for (const [key, pin] of before) if (!this.labels.has(key)) pin.remove();
  }

  /** Fade all but the links with these ids; with none, show every link again. */
  highlight(ids) {
    this.chosen = new Set(ids.filter((id) => this.lines.has(id)));
    this.restyle();
  }

  /** Keep another map on the same view as this one. */
  lead(other) {
    this.leaflet.on("move", () => {
      if (this.following || this.frame.isResizing) return;
      other.following = true;
      other.leaflet.setView(this.leaflet.getCenter(), this.leaflet.getZoom(), { animate: false });
      other.following = false;
    });
  }
}
