// Buttons and forms that change something through the API, and the page of a running job.
"use strict";

const POLL_MILLISECONDS = { quickest: 15, first: 100, longest: 1000 };
const PATIENCE_MILLISECONDS = 2000; // after that, a page says what is being waited for
const REMARKS = "planner-remarks";

const DESTINATIONS = {
  job: (job) => `/jobs/${job.id}`,
  topology: (version) => `/topologies/${encodeURIComponent(version.topology)}`,
  schedules: () => "/schedules",
};

/** Wait until a job has ended, or for so long. */
async function ended(job, milliseconds = Infinity) {
  const began = performance.now();
  for (let waited = 0; waited < milliseconds; waited = performance.now() - began) {
    const response = await fetch(`/jobs/${job}/live`).catch(() => null);
    if (response && response.status !== 200 && response.status < 500) return;
    await new Promise((wake) => setTimeout(wake, Math.min(POLL_MILLISECONDS.quickest + waited / 20, POLL_MILLISECONDS.longest)));
  }
}

/** Go to one of the `DESTINATIONS`, or load this page again, and take the answer's warnings along. */
async function moveOn(destination, { warnings = [], ...answer }) {
  sessionStorage.setItem(REMARKS, JSON.stringify(warnings));
  if (destination === "topology") {
    // What was just stored opens under today's routing. If that is refused, its page offers it again.
    await api("POST", "/jobs", { problem: "ecmp", topology: answer.topology }).then(({ id }) => ended(id, PATIENCE_MILLISECONDS), () => {});
  }
  if (destination) location.assign(DESTINATIONS[destination](answer));
  else location.reload();
}

function showRemarks(warnings) {
  const main = document.querySelector("main");
  const onThePage = [...main.querySelectorAll(".notice")].map((notice) => notice.textContent);
  const news = warnings.filter((warning) => !onThePage.includes(warning));
  if (news.length) main.prepend(element("p", { className: "notice", role: "status" }, news.join("\n")));
}

if (sessionStorage.getItem(REMARKS)) {
  showRemarks(JSON.parse(sessionStorage.getItem(REMARKS)));
  if (!document.querySelector("[data-await]")) sessionStorage.removeItem(REMARKS);
}

for (const button of document.querySelectorAll("[data-post]")) {
  const { post, method = "POST", body, confirm: question } = button.dataset;
  button.addEventListener("click", () => {
    if (question && !confirm(question)) return;
    attempt(button, async () => moveOn(button.dataset.then, await api(method, post, body && JSON.parse(body))));
  });
}

for (const form of document.querySelectorAll("[data-download]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const path = `${form.dataset.download}?${new URLSearchParams(new FormData(form))}`;
    attempt(event.submitter, async () => {
      const { warnings } = await api("GET", path); // a refusal belongs on the page, not in the file
      if (warnings.length) form.append(element("p", { className: "notice refusal", role: "status" }, warnings.join("\n")));
      element("a", { href: `/api/v1${path}&format=text`, download: form.dataset.file }).click();
    });
  });
}

/** A reload must not take away what is being typed or sent. */
async function reloadWhenEnded(note) {
  await ended(note.dataset.await);
  if (!isTyping) return location.reload();
  note.replaceChildren(element("a", { href: "" }, "It has ended: show it."));
}

let isTyping = false;
for (const kind of ["input", "submit"]) document.addEventListener(kind, () => (isTyping = true));
document.querySelectorAll("[data-await]").forEach(reloadWhenEnded);

async function follow(live, wait) {
  const response = await fetch(live.dataset.live).catch(() => null);
  if (response && response.status !== 200 && response.status < 500) return location.reload();
  // The server has escaped this, as it does every page.
  if (response?.ok) live.innerHTML = await response.text();
  else live.querySelector("h1").textContent = "The server does not answer; trying again";
  setTimeout(follow, wait, live, Math.min(1.3 * wait, POLL_MILLISECONDS.longest));
}

for (const live of document.querySelectorAll("[data-live]")) follow(live, POLL_MILLISECONDS.first);
