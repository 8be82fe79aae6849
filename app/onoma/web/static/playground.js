// Keeps the widget on its own page, and the snippet, in step with the options.
"use strict";
{
  const form = document.getElementById("playground");
  const widget = form.querySelector("onoma-search");
  const code = document.querySelector("#snippet code");
  const plain = code.textContent;

  const follow = () => {
    const options = ["types", "language"].map((name) => [name, form.elements[name].value.replace(/[^\w,-]/g, "")]);
    for (const [name, value] of options) widget.setAttribute(name, value);
    const written = options.filter(([, value]) => value).map(([name, value]) => ` ${name}="${value}"`);
    code.textContent = plain.replace("></onoma-search>", `${written.join("")}$&`);
    form.elements.result.value = widget.value || "nothing yet";
  };

  for (const name of ["input", "onoma-select"]) form.addEventListener(name, follow);
  form.addEventListener("submit", (event) => event.preventDefault());
  follow();
}
