// Keys for the review queue, and the progress of a running import.
"use strict";

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("textarea, select, input:not([type=radio], [type=checkbox])");
  // A key that is held down must not decide one item after another.
  if (typing || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  document.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key.toLowerCase())}"]`)?.click();
});

// A second press, before the next page has come, would send the form again.
{
  const sent = new Set();
  document.addEventListener("submit", (event) => {
    if (sent.has(event.target)) event.preventDefault();
    sent.add(event.target);
    setTimeout(() => sent.delete(event.target), 3000);
  });
  addEventListener("pageshow", () => sent.clear());
}

for (const panel of document.querySelectorAll("[data-watches]")) {
  const [label, bar] = [panel.querySelector("label"), panel.querySelector("progress")];
  const look = async () => {
    try {
      const reply = await fetch(panel.dataset.watches);
      const job = reply.status === 401 ? {} : await reply.json();
      if (!job.active) return location.reload();
      label.textContent = job.done && !job.total ? `${job.stage}: ${job.done.toLocaleString("en")}` : job.stage;
      if (job.total) Object.assign(bar, { max: job.total, value: job.done });
      else bar.removeAttribute("value");
    } catch {
      label.textContent = "The server does not answer. Trying again.";
    }
    setTimeout(look, 700);
  };
  look();
}
