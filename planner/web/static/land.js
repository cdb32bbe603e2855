// Land and borders behind a network whose coordinates are degrees.
"use strict";

const NEAR_A_COAST = [[0, 0], [0.4, 0], [-0.4, 0], [0, 0.4], [0, -0.4]]; // in degrees
const NODES_SAMPLED = 30;
const LEAST_SHARE_ASHORE = 0.7;
const DETAILED_AROUND = 25; // degrees
const FAR_POINTS_APART = 8;

function decodedLine(text) {
  const figures = [];
  let [bits, shift] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at) - 63;
    bits |= (code & 31) << shift;
    shift += 5;
    if (code >= 32) continue;
    figures.push((figures.at(-2) ?? 0) + (bits & 1 ? ~(bits >> 1) : bits >> 1) * LAND_OUTLINE.grid);
    bits = shift = 0;
  }
  return Array.from({ length: figures.length / 2 }, (_, at) => [figures[2 * at], figures[2 * at + 1]]);
}

/** Small numbers that put the sites out at sea are no degrees. */
function areAshore(points, coasts) {
  const pen = element("canvas", {}).getContext("2d");
  for (const coast of coasts) coast.forEach(([x, y], at) => (at ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  const sample = points.filter((_, at) => at % Math.ceil(points.length / NODES_SAMPLED) === 0);
  const ashore = sample.filter(([x, y]) => NEAR_A_COAST.some(([east, north]) => pen.isPointInPath(x + east, y + north, "evenodd")));
  return ashore.length >= LEAST_SHARE_ASHORE * sample.length;
}

/** Return the layers of the land and of its borders, or none. They have a canvas to themselves, which a slider leaves alone. */
function drawLand(leaflet, { globe, nodes }) {
  if (!globe) return [];
  const [[wide, left], [high, bottom]] = globe;
  const [coasts, borders] = [LAND_OUTLINE.coasts, LAND_OUTLINE.borders].map((lines) => lines.map(decodedLine));
  const sites = nodes.map(([, x, y]) => [(x - left) / wide, (y - bottom) / high]);
  if (!areAshore(sites, coasts)) return [];
  leaflet.createPane("land");
  const style = { renderer: L.canvas({ pane: "land" }), interactive: false, fillOpacity: 1, weight: 1 };
  // Each zoom places every point anew, so land far from the network is drawn coarsely.
  const { min, max } = L.bounds(sites);
  const isNear = ([x, y]) => Math.max(min.x - x, x - max.x, min.y - y, y - max.y) < DETAILED_AROUND;
  const thinned = (line) => line.filter((point, at) => isNear(point) || at % FAR_POINTS_APART === 0 || at === line.length - 1);
  const placed = (lines) => lines.map((line) => thinned(line).map(([x, y]) => L.latLng(y * high + bottom, x * wide + left)));
  L.control.attribution({ prefix: false, position: "bottomleft" }).addAttribution("Made with Natural Earth").addTo(leaflet);
  return [L.polygon(placed(coasts), { ...style, stroke: false }).addTo(leaflet), L.polyline(placed(borders), style).addTo(leaflet)];
}
