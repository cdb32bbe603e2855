// Draws a network with Leaflet, on a plain plane: there are no tiles to fetch.
"use strict";

// Width repeats what colour says, for those who cannot tell the colours apart. Later ones lie on top.
const WIDTHS = { idle: 1.5, plain: 2, light: 2, moderate: 2.75, busy: 3.5, hot: 4.5, over: 6, down: 2.5 };
const MOST_LABELS = 120;
const MOST_SIGNS = 300;

/** A canvas cannot read the style sheet, so an element finds the colour of the present theme. */
function colour(name) {
  const probe = document.body.appendChild(element("span", { hidden: true }));
  probe.style.color = `var(--${name})`;
  const found = getComputedStyle(probe).color;
  probe.remove();
  return found;
}

class NetworkMap {
  /** `onSelect(kind, name)` is called for a click on a link or node, and with nothing for one beside. */
  constructor(container, network, onSelect) {
    this.onSelect = onSelect;
    this.places = new Map(network.nodes.map(([name, x, y]) => [name, L.latLng(y, x)]));
    this.thinning = network.links.length > 300 ? 0.65 : 1;
    this.colours = Object.fromEntries(Object.keys(WIDTHS).map((band) => [band, colour(band)]));
    this.lines = new Map();
    this.signed = network.nodes.filter(([, , , signs]) => signs.length).map(([name, , , signs]) => [this.places.get(name), signs]);
    this.leaflet = L.map(container, {
      crs: L.CRS.Simple,
      renderer: L.canvas({ tolerance: 5 }),
      attributionControl: false,
      zoomControl: false,
      scrollWheelZoom: false,
      zoomSnap: 0,
      minZoom: -4,
      maxZoom: 8,
    });
    L.control.zoom({ position: "bottomright" }).addTo(this.leaflet);
    this.leaflet.fitBounds([...this.places.values()], { padding: [52, 28], maxZoom: 1 });
    this.drawLinks(network.links);
    this.drawNodes(network.links);
    this.highlights = L.layerGroup().addTo(this.leaflet);
    this.labels = L.layerGroup().addTo(this.leaflet);
    this.label();
    this.leaflet.on("moveend", () => this.label());
    this.leaflet.on("click", () => onSelect());
    // The wheel scrolls the page, until the map has been clicked or tabbed to.
    this.leaflet.on("focus", () => this.leaflet.scrollWheelZoom.enable());
    this.leaflet.on("blur mouseout", () => this.leaflet.scrollWheelZoom.disable());
  }

  drawLinks(links) {
    const courses = this.courses(links);
    const halo = { color: colour("marked"), weight: 17 * this.thinning, interactive: false };
    for (const link of links.filter(({ marked }) => marked)) {
      L.polyline(courses.get(link), halo).addTo(this.leaflet);
    }
    const order = Object.keys(WIDTHS);
    for (const link of [...links].sort((a, b) => order.indexOf(a.band) - order.indexOf(b.band))) {
      const line = L.polyline(courses.get(link), {
        color: this.colours[link.band],
        weight: WIDTHS[link.band] * this.thinning,
        dashArray: link.band === "down" ? "2 6" : null,
        smoothFactor: 0.2,
      });
      const load = link.out_of_service ? ": out of service" : link.band === "down" ? ": down" : link.utilisation === null ? "" : `: ${percent(link.utilisation)}`;
      this.lines.set(link.id, this.offer(line, "link", link.id, link.id + load));
      if (link.band === "down") this.pin(line.getCenter(), "cross", "×").addTo(this.leaflet);
      else if (link.signs.length) this.signed.push([line.getCenter(), link.signs, link.members]);
    }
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
    const size = this.thinning < 1 ? { radius: 1.75, weight: 0.75 } : { radius: 4, weight: 1.5 };
    const style = { ...size, color: colour("ink"), fillColor: colour("card"), fillOpacity: 1 };
    this.dots = [...this.places].map(([name, place]) => this.offer(L.circleMarker(place, style), "node", name, name));
  }

  offer(layer, kind, name, words) {
    layer.options.bubblingMouseEvents = false;
    layer.bindTooltip(() => element("span", {}, words), { sticky: true });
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
    this.labels.clearLayers();
    const signed = this.signed.filter(([place]) => view.contains(place));
    for (const [place, signs, members] of signed.length <= MOST_SIGNS ? signed : []) {
      const drawn = signs.map((sign) => element("span", { className: `sign ${sign}` }, sign === "bundle" ? members : null));
      this.pin(place, "signs", ...drawn).addTo(this.labels);
    }
    for (const name of this.hubsFirst.filter((each) => view.contains(this.places.get(each)))) {
      const { x, y } = this.leaflet.latLngToContainerPoint(this.places.get(name));
      const reach = (width * Math.min(name.length, 24)) / 2;
      const box = L.bounds([x - reach, y - height], [x + reach, y + height]);
      if (taken.some((other) => other.intersects(box))) continue;
      this.pin(this.places.get(name), "node-label", name).addTo(this.labels);
      if (taken.push(box) === MOST_LABELS) break;
    }
  }

  /** Fade all but the links with these ids; with none, show every link again. */
  highlight(ids) {
    const chosen = new Set(ids.filter((id) => this.lines.has(id)));
    const outline = { color: colour("ink"), interactive: false };
    this.highlights.clearLayers();
    for (const [id, line] of this.lines) {
      line.setStyle({ opacity: !chosen.size || chosen.has(id) ? 1 : 0.3 });
      if (chosen.has(id)) {
        L.polyline(line.getLatLngs(), { ...outline, dashArray: line.options.dashArray, weight: line.options.weight + 3 }).addTo(this.highlights);
        line.bringToFront();
      }
    }
    for (const dot of this.dots) dot.bringToFront();
  }

  /** Keep another map on the same view as this one. */
  lead(other) {
    this.leaflet.on("move", () => {
      if (this.following) return;
      other.following = true;
      other.leaflet.setView(this.leaflet.getCenter(), this.leaflet.getZoom(), { animate: false });
      other.following = false;
    });
  }
}
