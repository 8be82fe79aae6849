// Small comforts. Every page works without them.
"use strict";

document.addEventListener("onoma-select", ({ target, detail }) => {
  if (!target.dataset.opens) return;
  const address = new URL(target.dataset.opens);
  address.searchParams.set("ref", detail.uri);
  location.assign(address);
});

for (const button of document.querySelectorAll("[data-copies]")) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    const source = document.getElementById(button.dataset.copies);
    try {
      await navigator.clipboard.writeText(source.textContent);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy"), 1500);
    } catch {
      // Over plain HTTP there is no clipboard.
      getSelection().selectAllChildren(source);
    }
  });
}

for (const button of document.querySelectorAll("[data-back]")) {
  button.hidden = history.length < 2;
  button.addEventListener("click", () => history.back());
}

// Pictures are on other sites, which may be gone or out of reach.
for (const image of document.images) {
  const hide = () => ((image.closest("figure") ?? image).hidden = true);
  if (image.complete && !image.naturalWidth) hide();
  image.addEventListener("error", hide);
}
