// The room that a map has: on the page, on the full screen and on paper.
"use strict";

class MapFrame {
  /** The whole network stays in view as the room changes, until the user has chosen another view. */
  constructor(map, container) {
    this.map = map;
    this.root = container.closest(".network");
    this.isWhole = true;
    this.resize();
    map.leaflet.on("move", () => (this.isWhole &&= this.isResizing));
    const control = L.control({ position: "topright" });
    this.button = element("button", { className: "full-screen", ariaPressed: false, onclick: () => this.fill(!this.fills) }, "Full screen");
    L.DomEvent.disableClickPropagation(this.button);
    control.onAdd = () => this.button;
    control.addTo(map.leaflet);
    new ResizeObserver(() => map.leaflet.getSize().equals([container.clientWidth, container.clientHeight]) || this.resize()).observe(container);
    document.addEventListener("fullscreenchange", () => document.fullscreenElement || this.fill(false));
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.fill(false));
    addEventListener("beforeprint", () => this.onPaper(true));
    addEventListener("afterprint", () => this.onPaper(false));
  }

  get fills() {
    return this.root.classList.contains("filling");
  }

  resize() {
    const { leaflet, places } = this.map;
    this.isResizing = true;
    leaflet.invalidateSize({ animate: false });
    if (this.isWhole) leaflet.fitBounds([...places.values()], { padding: [52, 28], maxZoom: 1, animate: false });
    this.isResizing = false;
  }

  /** Where the browser offers no full screen, as on some phones, the map still fills the window. */
  fill(wanted) {
    if (wanted === this.fills) return;
    this.button.ariaPressed = this.root.classList.toggle("filling", wanted);
    document.documentElement.classList.toggle("filled", wanted);
    this.button.textContent = wanted ? "Leave full screen" : "Full screen";
    if (wanted) document.documentElement.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
  }

  /** Scripts do not run once the pages are laid out, so the map takes a size that fits paper before. */
  onPaper(printing) {
    document.documentElement.classList.toggle("printing", printing);
    this.map.paint();
    this.isWhole = true;
    this.resize();
  }
}
