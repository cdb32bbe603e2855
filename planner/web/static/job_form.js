// The form for a new job, built from the catalogue of problems.
"use strict";

/** The server reads 80% and 10ms, and says what is wrong with any other text. */
const numberOrText = (text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : text);

/** Return a file input that fills a text area. */
function tableChooser(area) {
  const chooser = element("input", { type: "file", accept: ".csv,.tsv,.txt", ariaLabel: "File of the price list" });
  chooser.addEventListener("change", async () => (area.value = (await chooser.files[0]?.text()) ?? ""));
  return chooser;
}

class JobForm {
  constructor(form, catalogue) {
    this.form = form;
    this.catalogue = catalogue;
    this.problems = new Map(catalogue.problems.map((problem) => [problem.name, problem]));
    form.elements.problem.addEventListener("change", () => this.showProblem());
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      attempt(event.submitter, () => this.submit());
    });
    addEventListener("hashchange", () => this.followAddress());
    this.followAddress();
  }

  /** An address that ends in a problem's name chooses it. */
  followAddress() {
    const [{ problem }, named] = [this.form.elements, location.hash.slice(1)];
    if (this.problems.has(named)) problem.value = named;
    if (problem.value !== this.shown) this.showProblem();
  }

  showProblem() {
    const problem = this.problems.get(this.form.elements.problem.value);
    this.shown = problem.name;
    const offered = problem.options.filter((option) => option.choices.length !== 1);
    const tucked = (option) => this.isCommon(option) && !option.choices.length;
    document.getElementById("problem-summary").textContent = problem.summary;
    this.fill("own-options", problem, offered.filter((option) => !tucked(option)));
    this.fill("common-options", problem, offered.filter(tucked));
    if (problem.name === "upgrade") this.control("routing").value = this.form.dataset.routing;
    this.control("routing")?.addEventListener("change", () => this.showRouting());
    this.showRouting();
  }

  /** A study also takes the options of the routing problem that it runs. */
  showRouting() {
    const routing = this.problems.get(this.control("routing")?.value);
    const options = routing?.options.filter((option) => !this.isCommon(option)) ?? [];
    this.fill("routing-options", routing, options);
  }

  isCommon(option) {
    return this.catalogue.common.includes(option.name);
  }

  control(name) {
    return this.form.querySelector(`[data-option="${name}"]`);
  }

  fill(id, problem, options) {
    document.getElementById(id).replaceChildren(...options.map((option) => this.field(problem, option)));
  }

  field(problem, option) {
    const control = this.newControl(option);
    const help = element("small", {}, option.help.replace("May be repeated.", option.choices.length ? "" : "Put ; between several."));
    Object.assign(control.dataset, { option: option.name, kind: option.kind });
    if (option.name === "method") {
      const explain = () => {
        const method = problem.methods.find(({ name }) => name === control.value);
        const objective = this.control("objective");
        help.textContent = method.summary;
        if (objective && !method.objectives.includes(objective.value)) objective.value = method.objectives[0];
      };
      control.addEventListener("change", explain);
      help.textContent = problem.methods.find(({ name }) => name === control.value).summary;
    }
    const title = this.catalogue.labels[option.name];
    if (option.name === "prices" && control.value) help.prepend("Filled in from the uploaded workbook. ");
    if (option.name === "prices") return element("label", { className: "whole-row" }, title, control, tableChooser(control), help);
    if (control.matches(".choices")) return element("fieldset", {}, element("legend", {}, title), control, help);
    return element("label", {}, title, control, help);
  }

  newControl(option) {
    const choices = option.name === "routing" ? this.catalogue.routings[this.shown] : option.choices;
    if (option.name === "prices") return element("textarea", { rows: 4, wrap: "off", value: this.form.dataset.prices, placeholder: "Paste it from a sheet, or choose a CSV file" });
    if (option.repeated && choices.length) {
      const box = (value) => element("input", { type: "checkbox", value, defaultChecked: value === option.default });
      return element("span", { className: "choices" }, ...choices.map((name) => element("label", { className: "check" }, box(name), name)));
    }
    if (choices.length) {
      const listed = choices.map((name) => new Option(name, name, name === option.default, name === option.default));
      return element("select", {}, option.default === null ? new Option("none", "") : null, ...listed);
    }
    if (option.kind === "boolean") return element("input", { type: "checkbox" });
    const placeholder = option.default ?? "";
    if (option.kind === "string" || option.worded) return element("input", { placeholder });
    return element("input", { type: "number", step: option.kind === "integer" ? 1 : "any", placeholder });
  }

  /** Return what was changed. The rest is left to the problem's defaults. */
  options() {
    const given = {};
    for (const control of this.form.querySelectorAll("[data-option]")) {
      const { option, kind } = control.dataset;
      if (control.matches(".choices")) {
        const boxes = [...control.querySelectorAll("input")];
        const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
        if (boxes.some((box) => box.checked !== box.defaultChecked)) given[option] = ticked.length === 1 ? ticked[0] : ticked;
      } else if (kind === "boolean") {
        if (control.checked) given[option] = true;
      } else if (control.value && (option === "objective" || !control.selectedOptions?.[0].defaultSelected)) {
        given[option] = kind === "string" ? control.value : numberOrText(control.value);
      }
    }
    return given;
  }

  async submit() {
    const fields = new FormData(this.form);
    const request = {
      problem: fields.get("problem"),
      topology: this.form.dataset.topology + this.form.dataset.pin,
      name: fields.get("name"),
      options: this.options(),
      traffic: fields.getAll("traffic"),
      where: fields.get("where").split("\n").map((line) => line.trim()).filter(Boolean),
      threshold: fields.get("threshold") ? numberOrText(fields.get("threshold")) : null,
    };
    const [name, cron, time_zone] = ["schedule", "cron", "time_zone"].map((key) => fields.get(key).trim());
    if (name || cron) {
      await api("POST", "/schedules", { name, cron, time_zone, request });
      location.assign(`/schedules/${encodeURIComponent(name)}`);
    } else {
      location.assign(DESTINATIONS.job(await api("POST", "/jobs", request)));
    }
  }
}

for (const form of document.querySelectorAll("#job-form")) {
  new JobForm(form, JSON.parse(document.getElementById("catalogue").textContent));
}
