// <onoma-search>: a combobox that finds an entity and yields its URI. Its options are at /widget.
(() => {
  "use strict";
  if (customElements.get("onoma-search")) return;

  const SERVICE = document.currentScript?.src.replace(/\/(static\/)?widget\.js(\?.*)?$/, "");
  const PAUSE_MS = 80;
  const CLASS_NAMES = { TimeSpan: "Period", Agent: "Person or group" };
  // Made in script, which a strict style-src allows. With :where, any rule of the page wins.
  const SHEET = new CSSStyleSheet();
  SHEET.replaceSync(`
    :where(onoma-search) { display: block; position: relative; }
    :where(.onoma-label) { display: block; margin-bottom: .25em; }
    :where(.onoma-input) { box-sizing: border-box; width: 100%; padding: .5em .75em; font: inherit; }
    :where(.onoma-popup) {
      position: absolute; z-index: 1000; top: 100%; left: 0; box-sizing: border-box; width: 100%; margin-top: 4px;
      border: 1px solid var(--onoma-border, #8888); border-radius: 8px; overflow: hidden; text-align: start;
      background: var(--onoma-background, Canvas); color: var(--onoma-text, CanvasText); box-shadow: 0 8px 28px #0003;
    }
    :where(.onoma-list) { max-height: min(32em, 70vh); overflow-y: auto; }
    :where(.onoma-option, .onoma-message) { padding: .45em .9em; line-height: 1.35; overflow-wrap: anywhere; }
    :where(.onoma-option) { cursor: pointer; }
    :where(.onoma-option:hover, .onoma-option[aria-selected=true]) { background: var(--onoma-active, #8882); }
    :where(.onoma-option[aria-selected=true]) { box-shadow: inset 3px 0; outline: 2px solid transparent; outline-offset: -2px; }
    :where(.onoma-option mark) { background: none; color: inherit; font-weight: 700; }
    :where(.onoma-detail) { display: block; font-size: .82em; opacity: .78; }
    :where(.onoma-status) { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
  `);
  let count = 0;

  // Data only ever becomes text nodes, never markup.
  function element(tag, attributes, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

  // The text, with marks where a typed word starts one of its words, whatever the case and accents.
  function highlighted(text, typed) {
    const letters = text.match(/\P{M}\p{M}*/gu) ?? [];
    const folded = letters.map(fold);
    const whole = folded.join("");
    const owners = folded.flatMap((letter, place) => Array(letter.length).fill(place));
    const marked = new Set();
    for (const word of fold(typed).match(/[\p{L}\p{N}]+/gu) ?? []) {
      const atStart = whole.search(new RegExp(`(?<![\\p{L}\\p{N}])${word}`, "u"));
      // Scripts without spaces have no word starts.
      const start = atStart < 0 && /[^\0-\u0dff]/.test(word) ? whole.indexOf(word) : atStart;
      if (start >= 0) owners.slice(start, start + word.length).forEach((place) => marked.add(place));
    }
    const shown = element("bdi", {});
    letters.forEach((letter, place) => {
      if (marked.has(place) && !marked.has(place - 1)) shown.append(element("mark", {}));
      (marked.has(place) ? shown.lastChild : shown).append(letter);
    });
    shown.normalize();
    return shown;
  }

  // Namesakes that the service describes alike are told apart by the end of their URIs.
  function detailOf(item, items) {
    const alike = (other) => other !== item && ["label", "type", "detail"].every((key) => other[key] === item[key]);
    const number = items.some(alike) && `no. ${item.id.split("/").pop()}`;
    return [CLASS_NAMES[item.type] ?? item.type, item.detail, number].filter(Boolean).join(" · ");
  }

  class OnomaSearch extends HTMLElement {
    static observedAttributes = ["value"];
    #input; #field; #popup; #list; #message; #status; #timer; #request;
    #items = [];
    #active = -1;
    #uri = "";
    #composing = false;

    get value() { return this.#uri; }
    set value(uri) { this.setAttribute("value", uri); }

    connectedCallback() {
      // While the page is being parsed, an input inside the element is not there yet.
      if (document.readyState === "loading") addEventListener("DOMContentLoaded", () => this.#start(), { once: true });
      else this.#start();
    }

    disconnectedCallback() { this.#close(); }

    attributeChangedCallback() { if (this.#input) this.#restore(); }

    #start() {
      const root = this.getRootNode();
      if (root.adoptedStyleSheets?.includes(SHEET) === false) root.adoptedStyleSheets = [...root.adoptedStyleSheets, SHEET];
      if (this.#input) return;
      this.#build(`onoma-${++count}`);
      this.#listen();
      if (this.hasAttribute("value")) this.#restore();
      else this.#hold("");
    }

    #build(id) {
      const input = (this.#input = this.querySelector("input") ?? this.#ownInput(id));
      const name = this.getAttribute("name");
      if (name && input.name === name) input.removeAttribute("name");
      const roles = { role: "combobox", autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
      const states = { "aria-autocomplete": "list", "aria-expanded": "false", "aria-controls": `${id}-list` };
      for (const [key, value] of Object.entries({ ...roles, ...states })) input.setAttribute(key, value);
      input.required ||= this.hasAttribute("required");
      this.#field = element("input", name ? { type: "hidden", name } : { type: "hidden" });
      const list = { id: `${id}-list`, class: "onoma-list", role: "listbox", tabindex: "-1", "aria-label": "Suggestions" };
      this.#list = element("div", list);
      this.#message = element("div", { class: "onoma-message", "aria-hidden": "true" });
      this.#popup = element("div", { class: "onoma-popup", hidden: "" }, this.#list, this.#message);
      this.#status = element("div", { class: "onoma-status", role: "status" });
      this.append(this.#field, this.#popup, this.#status);
    }

    #ownInput(id) {
      const label = this.getAttribute("label");
      const input = element("input", { id, class: "onoma-input", placeholder: this.getAttribute("placeholder") ?? "" });
      if (label) this.append(element("label", { for: id, class: "onoma-label" }, label));
      else input.setAttribute("aria-label", "Search names");
      return this.appendChild(input);
    }

    #listen() {
      const input = this.#input;
      input.addEventListener("input", () => this.#typed());
      input.addEventListener("compositionstart", () => { this.#composing = true; this.#close(); });
      input.addEventListener("compositionend", () => { this.#composing = false; this.#typed(); });
      input.addEventListener("keydown", (event) => this.#pressed(event));
      input.addEventListener("blur", () => this.#close());
      input.form?.addEventListener("reset", () => setTimeout(() => this.#restore()));
      // Keeps the focus in the input.
      this.#popup.addEventListener("mousedown", (event) => event.preventDefault());
    }

    #hold(uri) {
      const text = this.#input.value.trim();
      const free = this.hasAttribute("free-text");
      this.#uri = uri;
      this.#field.value = uri || (free ? text : "");
      const unpicked = !uri && text && !free && this.hasAttribute("name");
      this.#input.setCustomValidity(unpicked ? "Pick one of the suggestions, or empty the box." : "");
    }

    async #restore() {
      const uri = this.getAttribute("value") ?? "";
      this.#close();
      this.#input.value = uri || this.#input.defaultValue;
      this.#hold(uri);
      // Without an answer, the box goes on showing the URI.
      const [item] = uri ? await this.#fetch(uri).catch(() => []) : [];
      if (item && this.#uri === uri) this.#input.value = item.label;
    }

    #typed() {
      const hadOne = this.#uri;
      this.#hold("");
      if (hadOne) this.#tell("onoma-clear", null);
      this.#abandon();
      this.#activate(-1);
      if (this.#composing || !this.#input.value.trim()) this.#close();
      else this.#timer = setTimeout(() => this.#suggest(), PAUSE_MS);
    }

    async #fetch(text, signal) {
      const option = (name) => this.getAttribute(name);
      const language = option("language") || this.closest("[lang]")?.lang || navigator.language;
      const given = { text, language, type: option("types"), scope: option("scope"), rows: option("rows") || 8, wskey: option("key") };
      const query = new URLSearchParams(Object.entries(given).filter(([, value]) => value));
      const reply = await fetch(`${option("service") ?? SERVICE}/entity/suggest?${query}`, { signal });
      const body = await reply.json();
      if (!reply.ok) throw new RangeError(body.message);
      return body.items ?? [];
    }

    async #suggest() {
      this.#abandon();
      const { signal } = (this.#request = new AbortController());
      const text = this.#input.value;
      try {
        const items = await this.#fetch(text, signal);
        if (!signal.aborted) this.#show(items, text, items.length ? "" : "No matches");
      } catch (error) {
        if (!signal.aborted) this.#show([], text, error instanceof RangeError ? error.message : "Suggestions are not available.");
      }
    }

    // The answer to an earlier text must never replace a later one's.
    #abandon() {
      clearTimeout(this.#timer);
      this.#request?.abort();
    }

    #option(item, place, typed) {
      const matched = item.matched && item.matched !== item.label ? [" (", highlighted(item.matched, typed), ")"] : [];
      const option = element(
        "div", { id: `${this.#list.id}-${place}`, class: "onoma-option", role: "option" },
        highlighted(item.label, matched.length ? "" : typed), ...matched, " ",
        element("span", { class: "onoma-detail" }, detailOf(item, this.#items)),
      );
      option.addEventListener("click", () => this.#pick(item));
      return option;
    }

    #show(items, typed, message) {
      this.#items = items;
      this.#list.replaceChildren(...items.map((item, place) => this.#option(item, place, typed)));
      this.#message.textContent = message;
      this.#list.hidden = !items.length;
      this.#message.hidden = !message;
      this.#popup.hidden = !items.length && !message;
      this.#input.setAttribute("aria-expanded", String(items.length > 0));
      this.#status.textContent = items.length ? `${items.length} suggestion${items.length > 1 ? "s" : ""}` : message;
      this.#activate(-1);
    }

    #close() {
      this.#abandon();
      if (this.#input) this.#show([], "", "");
    }

    #activate(place) {
      const options = [...this.#list.children];
      this.#active = place;
      options.forEach((option, other) => option.setAttribute("aria-selected", String(other === place)));
      options[place]?.scrollIntoView({ block: "nearest" });
      if (place < 0) this.#input.removeAttribute("aria-activedescendant");
      else this.#input.setAttribute("aria-activedescendant", options[place].id);
    }

    #pressed(event) {
      // These keys belong to the input method. Safari ends the composition before its Enter, which has code 229.
      if (this.#composing || event.isComposing || event.keyCode === 229) return;
      const size = this.#items.length;
      if (event.key === "ArrowDown" && !size && this.#input.value.trim()) this.#suggest();
      else if (event.key === "ArrowDown" && size) this.#activate((this.#active + 1) % size);
      else if (event.key === "ArrowUp" && size) this.#activate(this.#active > 0 ? this.#active - 1 : size - 1);
      else if (event.key === "Enter" && this.#active >= 0) this.#pick(this.#items[this.#active]);
      else if (event.key === "Escape" && !this.#popup.hidden) this.#close();
      else return;
      event.preventDefault();
    }

    #pick({ id: uri, label, type, detail = "" }) {
      this.#input.value = label;
      this.#hold(uri);
      this.#close();
      this.#tell("onoma-select", { uri, label, type, detail });
    }

    #tell(name, detail) {
      this.dispatchEvent(new CustomEvent(name, { detail, bubbles: true, composed: true }));
    }
  }

  customElements.define("onoma-search", OnomaSearch);
})();
