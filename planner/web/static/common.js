// What every page needs. Users' text only ever enters a page as a text node.
"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== undefined));
  return made;
}

function shown(number) {
  const digits = Math.abs(number) >= 1e5 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 5 };
  return number.toLocaleString("en", digits);
}

function percent(share) {
  return `${(100 * (share + 1e-7)).toFixed(1)}%`; // ties round up, as they do on the server
}

function counted(count, noun) {
  return `${shown(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Text as it is searched: without case or accents. */
function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

/** Call the API; a refusal becomes an error whose message lists the faults. */
async function api(method, path, body, headers = {}) {
  const request = { method, body, headers: { ...headers, "Planner-Wording": "page" } };
  if (body && !(body instanceof FormData)) {
    request.body = JSON.stringify(body);
    request.headers["Content-Type"] = "application/json";
  }
  const response = await fetch(`/api/v1${path}`, request).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.status === 401) throw new Error("You are signed out. Reload the page to sign in.");
  const answer = await response.json().catch(() => ({ faults: [`Error ${response.status}`] }));
  if (!response.ok) throw new Error(answer.faults.join("\n"));
  return answer;
}

/** Do a button's work, with the button off meanwhile, and show beside it why it failed. */
async function attempt(button, work) {
  document.querySelector(".refusal")?.remove();
  button.disabled = true;
  try {
    await work();
  } catch (error) {
    const notice = element("p", { className: "notice error refusal", role: "alert" }, error.message);
    (button.closest(".heading, .scroll, .bench-row, .actions") ?? button).after(notice);
    notice.scrollIntoView({ block: "nearest" });
  } finally {
    button.disabled = false;
  }
}

for (const time of document.querySelectorAll("time")) {
  const style = { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" };
  time.title = time.textContent;
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, style);
}
