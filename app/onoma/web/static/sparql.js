// Runs the query of the SPARQL page, and shows its result as a table.
"use strict";
{
  const MAX_ROWS = 1000;
  const RESULTS = "application/sparql-results+json";
  const form = document.getElementById("sparql");
  const state = document.getElementById("state");
  const answer = document.getElementById("answer");
  let running;

  const holding = (tag, ...children) => {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  };

  const cell = (term) => {
    if (term?.type === "uri" && /^https?:\/\//.test(term.value)) {
      return holding("td", Object.assign(holding("a", term.value), { href: term.value }));
    }
    return holding("td", term?.type === "triple" ? JSON.stringify(term.value) : (term?.value ?? ""));
  };

  // Each of these gives the line of status, and then what to show under it.
  const solutions = ({ head, results, boolean }) => {
    if (!results) return [boolean ? "Yes" : "No"];
    const total = results.bindings.length;
    const rows = results.bindings.slice(0, MAX_ROWS).map((row) => holding("tr", ...head.vars.map((name) => cell(row[name]))));
    const header = holding("tr", ...head.vars.map((name) => holding("th", name)));
    const cut = total > MAX_ROWS ? `, of which the first ${MAX_ROWS.toLocaleString("en")} are shown` : "";
    return [`${total.toLocaleString("en")} row${total === 1 ? "" : "s"}${cut}`, holding("table", header, ...rows)];
  };

  const outcome = async (signal) => {
    const body = new URLSearchParams({ query: form.elements.query.value });
    const reply = await fetch(form.action, { method: "POST", body, signal, headers: { Accept: `${RESULTS}, text/turtle` } });
    if (!reply.ok) return [(await reply.json()).message];
    if (reply.headers.get("Content-Type").startsWith(RESULTS)) return solutions(await reply.json());
    return ["A graph, in Turtle", holding("pre", await reply.text())];
  };

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    running?.abort();
    const { signal } = (running = new AbortController());
    state.textContent = "Running…";
    const [status, ...shown] = await outcome(signal).catch(() => ["The server did not answer."]);
    if (signal.aborted) return;
    state.textContent = status;
    answer.replaceChildren(...shown);
  });

  form.addEventListener("click", ({ target }) => {
    if (!target.matches("button[value]")) return;
    form.elements.query.value = target.value;
    form.requestSubmit();
  });

  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
}
