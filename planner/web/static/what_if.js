"use strict";

document.addEventListener("panel-shown", ({ detail: { inspector, kind, name } }) => {
  const { request, job: before } = inspector.network;
  if (!request || inspector.links.get(name)?.band === "down") return;
  const button = element("button", { className: "primary" }, `Fail this ${kind}`);
  button.addEventListener("click", () => attempt(button, async () => {
    const changes = [...request.changes, { op: `fail_${kind}`, [kind]: name }];
    const { id: after } = await api("POST", "/jobs", { ...request, changes });
    location.assign(`/compare?${new URLSearchParams({ before, after })}`);
  }));
  inspector.panel.querySelector(".change-slot")?.append(button);
});
