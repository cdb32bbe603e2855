// Every table sorts by its headings. One marked `data-paged` also filters and pages.
"use strict";

const ROWS_A_PAGE = 10;
const inOrder = new Intl.Collator("en", { numeric: true }).compare;

/** A cell's time, figure or text; null where it is empty. */
function sortKey(cell) {
  const text = cell.querySelector("time")?.dateTime ?? cell.textContent.trim();
  if (text === "" || text === "-") return null;
  const figure = cell.matches(".number") && text.replaceAll(",", "").match(/-?\d[\d.]*(e[-+]?\d+)?/);
  return figure ? Number(figure[0]) : text;
}

class LiveTable {
  constructor(table) {
    this.table = table;
    this.rows = this.matching = [...table.tBodies[0].rows];
    this.words = [];
    this.page = 0;
    this.size = "paged" in table.dataset ? ROWS_A_PAGE : Infinity;
    for (const heading of this.rows.length > 1 ? table.querySelectorAll("thead th:not(:empty)") : []) {
      heading.append(element("button", { className: "plain sorter", onclick: () => this.sort(heading) }, ...heading.childNodes));
    }
    if (this.rows.length > this.size) this.offerPages();
  }

  offerPages() {
    const title = this.table.closest("section")?.querySelector("h2")?.firstChild.textContent.trim() ?? "the table";
    const filter = element("input", { placeholder: "Filter", ariaLabel: `Filter: ${title}`, oninput: () => this.filter(filter.value) });
    const button = (words, act) => element("button", { onclick: () => (act(), this.show()) }, words);
    this.status = element("span", { className: "quiet", role: "status" });
    this.previous = button("Previous", () => this.page--);
    this.next = button("Next", () => this.page++);
    const all = button("All", () => {
      this.page = 0;
      all.ariaPressed = this.table.parentElement.classList.toggle("tall");
      this.size = this.size === Infinity ? ROWS_A_PAGE : Infinity;
    });
    this.table.parentElement.after(element("div", { className: "pager" }, filter, this.status, this.previous, this.next, all));
    this.show();
  }

  /** Figures begin with the largest. Empty cells are last either way. */
  sort(heading) {
    const falls = heading.ariaSort ? heading.ariaSort === "ascending" : heading.matches(".number");
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = falls ? "descending" : "ascending";
    const rising = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : inOrder(a, b));
    const keyed = this.rows.map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
    keyed.sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : falls ? rising(b, a) : rising(a, b)));
    this.rows = keyed.map(([, row]) => row);
    this.table.tBodies[0].replaceChildren(...this.rows);
    this.filter(this.words.join(" "));
  }

  filter(text) {
    this.words = folded(text).split(/\s+/).filter(Boolean);
    this.texts ??= new Map(this.rows.map((row) => [row, folded([...row.cells].map((cell) => cell.textContent).join(" "))]));
    this.matching = this.rows.filter((row) => this.words.every((word) => this.texts.get(row).includes(word)));
    this.page = 0;
    if (this.status) this.show();
  }

  show() {
    const [first, count] = [this.page && this.page * this.size, this.matching.length];
    const onPage = new Set(this.matching.slice(first, first + this.size));
    for (const row of this.rows) row.classList.toggle("off-page", !onPage.has(row));
    const found = count ? `${shown(first + 1)}–${shown(first + onPage.size)} of ${shown(count)}` : "No row matches";
    const absent = this.table.dataset.total - this.rows.length;
    const isMisleading = absent > 0 && (this.words.length > 0 || this.table.querySelector("[aria-sort]") !== null);
    this.status.textContent = found + (isMisleading ? `; ${shown(absent)} more were not ${this.words.length ? "searched" : "sorted"}` : absent > 0 ? " here" : "");
    this.status.className = isMisleading ? "badge warn" : "quiet";
    this.previous.disabled = !first;
    this.next.disabled = first + onPage.size >= count;
  }
}

for (const table of document.querySelectorAll(".scroll > table:has(thead + tbody)")) new LiveTable(table);
