// Buttons and forms that change something through the API, and the page of a running job.
"use strict";

const POLL_MILLISECONDS = { first: 100, longest: 1000 };
const REMARKS = "planner-remarks";

const DESTINATIONS = {
  job: (job) => `/jobs/${job.id}`,
  topology: (version) => `/topologies/${encodeURIComponent(version.topology)}`,
  schedules: () => "/schedules",
};

/** Go to the page that `data-then` names, or load this one again, and take the answer's remarks along. */
function moveOn(origin, { warnings = [], account = [], ...answer }) {
  sessionStorage.setItem(REMARKS, JSON.stringify({ warnings, account }));
  if (origin.dataset.then) location.assign(DESTINATIONS[origin.dataset.then](answer));
  else location.reload();
}

function reading({ place, taken_for, used, unused }) {
  const fields = Object.entries(used).map(([own, field]) => (own === field ? own : `“${own}” as ${field}`));
  const parts = [fields.length ? ` (${fields.join(", ")})` : "", unused.length ? `; unused: ${unused.join(", ")}` : ""];
  return element("li", {}, element("strong", {}, place), `: ${taken_for}`, ...parts);
}

function showRemarks({ warnings, account }) {
  const main = document.querySelector("main");
  const onThePage = [...main.querySelectorAll(".notice")].map((notice) => notice.textContent);
  const news = warnings.filter((warning) => !onThePage.includes(warning));
  if (news.length) main.prepend(element("p", { className: "notice", role: "status" }, news.join("\n")));
  if (!account.length) return;
  const list = element("ul", { className: "account" }, ...account.map(reading));
  main.prepend(element("section", { className: "card", role: "status" }, element("h2", {}, "How the files were read"), list));
}

if (sessionStorage.getItem(REMARKS)) {
  showRemarks(JSON.parse(sessionStorage.getItem(REMARKS)));
  sessionStorage.removeItem(REMARKS);
}

for (const button of document.querySelectorAll("[data-post]")) {
  const { post, method = "POST", body, confirm: question } = button.dataset;
  button.addEventListener("click", () => {
    if (question && !confirm(question)) return;
    attempt(button, async () => moveOn(button, await api(method, post, body && JSON.parse(body))));
  });
}

for (const form of document.querySelectorAll("[data-upload]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = new FormData(form);
    const path = `${form.dataset.upload}${encodeURIComponent(fields.get("name").trim())}/files`;
    fields.delete("name");
    attempt(event.submitter, async () => moveOn(form, await api("POST", path, fields)));
  });
}

async function follow(live, wait) {
  const response = await fetch(live.dataset.live).catch(() => null);
  if (response && response.status !== 200 && response.status < 500) return location.reload();
  // The server has escaped this, as it does every page.
  if (response?.ok) live.innerHTML = await response.text();
  else live.querySelector("h1").textContent = "The server does not answer; trying again";
  setTimeout(follow, wait, live, Math.min(1.3 * wait, POLL_MILLISECONDS.longest));
}

for (const live of document.querySelectorAll("[data-live]")) follow(live, POLL_MILLISECONDS.first);
