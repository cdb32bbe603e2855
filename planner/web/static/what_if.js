// Building a what-if on the map. Each step is a job, shown beside the original, so Back undoes too.
"use strict";

const VIEW = "planner-view";
const NARROWING = ["at", "source", "target", "size"];

class Bench {
  constructor(root) {
    Object.assign(this, JSON.parse(root.querySelector("script").textContent));
    this.inspector = inspectors.at(-1);
    this.forms = new ChangeForms(this.inspector.network);
    this.drawer = root.querySelector(".drawer");
    const names = [...this.inspector.map.places.keys()].slice(0, 10000);
    root.append(element("datalist", { id: "node-names" }, ...names.map((name) => new Option(name))));
    root.querySelector("[data-form=srlg]").hidden = !this.forms.srlgs().length;
    for (const button of root.querySelectorAll("[data-form]")) {
      button.addEventListener("click", () => this.open(this.drawer, button, this.formFor(button.dataset.form)));
    }
    for (const button of root.querySelectorAll("[data-take-back]")) {
      button.addEventListener("click", () => attempt(button, () => this.takeBack(Number(button.dataset.takeBack))));
    }
    document.addEventListener("panel-shown", ({ detail }) => this.offer(detail));
    document.addEventListener("selecting", (event) => this.takeNode(event));
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
    for (const { map } of inspectors) map.leaflet.on("click", (event) => this.takePlace(event.latlng));
    this.restoreView();
  }

  formFor(name) {
    const own = { name: this.naming, store: this.storing, failures: this.sweeping, remedies: this.remedying }[name];
    return own ? own.call(this) : this.forms[name]();
  }

  /** Show a form in `host`, in place of any other. Its button closes it again. */
  open(host, button, { advice, fields, changes, action = "Try it", run = (values) => this.add(changes(values)) }) {
    const wasOpen = this.opener === button;
    this.close();
    if (wasOpen) return;
    const submit = element("button", { className: "primary" }, action);
    this.form = element("form", { className: "change" }, advice ? element("p", { className: "quiet" }, advice) : null, ...fields.map(fieldOf), submit);
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      attempt(submit, () => run(Object.fromEntries(new FormData(event.target))));
    });
    (this.opener = button).ariaExpanded = true;
    host.append(this.form);
    const controls = [...this.form.elements];
    const first = controls.find((control) => control.required && !control.value) ?? controls[0];
    first.focus();
    first.select?.();
  }

  close() {
    this.form?.remove();
    if (this.opener) this.opener.ariaExpanded = false;
    this.form = this.opener = null;
  }

  takeNode(event) {
    const { kind, name } = event.detail;
    const free = this.form?.isConnected && [...this.form.querySelectorAll("[list]")].find((input) => !input.value);
    if (!free || kind !== "node") return;
    free.value = name;
    event.preventDefault();
  }

  takePlace({ lng, lat }) {
    if (!this.form?.elements.x) return;
    this.inspector.network.globe.forEach(([scale, offset], axis) => {
      this.form.elements["xy"[axis]].value = (([lng, lat][axis] - offset) / scale).toFixed(3);
    });
  }

  /** Put the changes that suit a selection in its panel. They are of the newest state, whichever map it is. */
  offer({ inspector, kind, name }) {
    const at = (words, change, className = "") => {
      const button = element("button", { className, onclick: () => attempt(button, () => this.add([change])) }, words);
      return button;
    };
    const asking = (words, form) => element("button", { onclick: (event) => this.open(slot, event.target, form) }, words);
    const slot = inspector.panel.querySelector(".change-slot") ?? element("div", { className: "change-slot" });
    const buttons = this.choices(kind, name, at, asking).filter(Boolean);
    if (!buttons.length || slot.childElementCount) return;
    if (!slot.isConnected) inspector.panel.querySelector("h3")?.after(slot);
    slot.append(element("div", { className: "actions" }, ...buttons));
  }

  choices(kind, name, at, asking) {
    const link = kind === "link" && this.inspector.links.get(name);
    if (link?.out_of_service) return [at("Put it in service", { op: "restore_link", link: name }, "primary")];
    if (link && link.band !== "down") {
      return [
        at("Fail this link", { op: "fail_link", link: name }, "primary"),
        asking("Metric", this.forms.figure("metric", link)),
        asking("Capacity", this.forms.figure("capacity", link)),
        link.members > 1 && at("Fail a member", { op: "fail_member", link: name }),
        ...link.srlgs.map((srlg) => at(`Fail SRLG ${srlg}`, { op: "fail_srlg", srlg })),
      ];
    }
    if (kind === "node" && this.inspector.map.places.has(name)) {
      return [
        at("Fail this node", { op: "fail_node", node: name }, "primary"),
        asking("Link it", this.forms.link(name)),
        asking("Grow what it sends", this.forms.growth({ source: name })),
      ];
    }
    if (kind === "srlg") return [at("Fail this SRLG", { op: "fail_srlg", srlg: name }, "primary")];
    if (kind === "pair") return [asking("Grow this traffic", this.forms.growth({ source: name[0], target: name[1] }))];
    return [kind === "demand" && this.inspector.ends.has(name) && asking("Grow this demand", this.forms.growth({ demands: [name] }))];
  }

  add(changes) {
    return this.run([...this.request.changes, ...changes]);
  }

  takeBack(number) {
    const { changes } = this.request;
    const rest = changes.toSpliced(number, 1);
    if (number < this.given) return this.run(rest, this.job); // the original had it, so show what dropping it does
    if (rest.length === this.given) return this.go(`/jobs/${this.original}`);
    return number === rest.length && this.undone ? this.compare(this.original, this.undone) : this.run(rest);
  }

  async run(changes, before = this.original) {
    const after = await api("POST", "/jobs", { ...this.request, changes });
    before ??= (await api("POST", "/jobs", this.request)).id;
    await ended(after.id, PATIENCE_MILLISECONDS);
    this.compare(before, after.id);
  }

  compare(before, after) {
    this.go(`/compare?${new URLSearchParams({ before, after })}`);
  }

  /** Whoever has zoomed in wants to see the same part on the next page. */
  go(address) {
    const { leaflet } = this.inspector.map;
    const bounds = leaflet.getBounds();
    if (leaflet.getZoom() > this.firstZoom + 0.4) sessionStorage.setItem(VIEW, JSON.stringify([bounds.getSouthWest(), bounds.getNorthEast()]));
    location.assign(address);
  }

  restoreView() {
    const { leaflet } = this.inspector.map;
    this.firstZoom = leaflet.getZoom();
    if (sessionStorage.getItem(VIEW)) leaflet.fitBounds(JSON.parse(sessionStorage.getItem(VIEW)), { animate: false });
    sessionStorage.removeItem(VIEW);
  }

  naming() {
    return {
      fields: [{ name: "name", label: "Name", value: this.name ?? "", maxLength: 100 }],
      action: "Save the name",
      run: (values) => api("PUT", `/jobs/${this.job}/name`, values).then(() => location.reload()),
    };
  }

  /** A failure is a question more often than a fact, so it is stored only if asked for. */
  storing() {
    const only = this.failures === this.request.changes.length;
    const ask = { name: "failures", label: "Also store the failures: those links lose their capacity", checked: false, required: only };
    return {
      advice: `These changes make version ${this.version + 1} of ${this.topology}. The earlier ones stay.`,
      fields: this.failures ? [ask] : [],
      action: "Store",
      run: async ({ failures }) => {
        const changes = this.request.changes.filter(({ op }) => failures || !op.startsWith("fail_"));
        const path = `/topologies/${encodeURIComponent(this.topology)}/changes`;
        await moveOn("topology", await api("POST", path, changes, { "If-Match": `"${this.version}"` }));
      },
    };
  }

  /** Submit another problem for the same network, traffic and changes. */
  async ask(problem, options) {
    const kept = Object.entries(this.request.options).filter(([name]) => NARROWING.includes(name));
    return (await api("POST", "/jobs", { ...this.request, problem, options: { ...Object.fromEntries(kept), ...options } })).id;
  }

  failingKinds() {
    const hasBundles = this.inspector.network.links.some((link) => link.members > 1);
    const kinds = [["a link", "link"], ["a node", "node"], this.forms.srlgs().length && ["an SRLG", "srlg"], hasBundles && ["a member of a bundle", "member"]];
    return kinds.filter(Boolean);
  }

  sweeping() {
    const routings = [["as routers do (ECMP)", "ecmp"], ["ideally", "splittable"]];
    return {
      fields: [{ name: "fail", label: "What fails", choices: this.failingKinds() }, { name: "routing", label: "Traffic is routed", choices: routings }],
      action: "Try each failure",
      run: async (options) => location.assign(`/jobs/${await this.ask("failures", options)}`),
    };
  }

  remedying() {
    const whole = { type: "number", min: 1, step: 1, placeholder: "any" };
    return {
      advice: "Puts today's routing beside better metrics, tunnels and the ideal.",
      fields: [
        { name: "survive", label: "What may fail", choices: [["nothing", ""], ...this.failingKinds()] },
        { name: "max_changes", label: "Most metric changes", value: 5, ...whole },
        { name: "max_tunnels", label: "Most tunnels", value: 10, ...whole },
        { name: "time_limit", label: "Seconds a search", value: 10, ...whole, placeholder: "" },
      ],
      action: "Compare",
      run: async ({ survive, ...limits }) => {
        const limit = (...names) => filled(Object.fromEntries(names.map((name) => [name, limits[name] && Number(limits[name])])));
        const routed = (routing) => (survive ? this.ask("failures", { routing, fail: survive }) : this.ask(routing, {}));
        const search = (problem, most) => this.ask(problem, filled({ survive, ...limit(most, "time_limit") }));
        const [today, ideal] = [await routed("ecmp"), await routed("splittable")];
        const [metrics, tunnels] = [await search("metrics", "max_changes"), await search("segment-routing", "max_tunnels")];
        location.assign(`/remedies?${new URLSearchParams({ today, metrics, tunnels, ideal })}`);
      },
    };
  }
}

for (const root of document.querySelectorAll(".bench")) new Bench(root);
