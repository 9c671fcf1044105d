// Show in place what a mention or a citation leads to, while it is pointed at or has the
// focus. On a touch screen, the first tap shows it and the second follows the link.
// tools/book_extension/previews.py writes the excerpts.
addEventListener("DOMContentLoaded", () => {
  const DELAY = 150; // milliseconds, in which the pointer can cross to the preview
  const MARGIN = 8; // pixels
  const article = document.querySelector("article");
  if (!article) return;
  const box = document.createElement("div");
  Object.assign(box, { id: "preview", role: "tooltip", hidden: true });
  article.append(box);
  const scripts = new Map();
  let current, timer;

  function excerpts(link) {
    const address = link.href.replace(/(\.html)?(\?.*)?#.*/, ".previews.js");
    if (!scripts.has(address)) {
      const script = Object.assign(document.createElement("script"), { src: address });
      const loaded = new Promise((done) => (script.onload = script.onerror = done));
      scripts.set(address, loaded.then(() => script.previews ?? {}));
      document.head.append(script);
    }
    return scripts.get(address);
  }

  // Put the box under the link, or over it if there is more room there.
  function place(link) {
    const { top, bottom } = link.getBoundingClientRect();
    box.style.width = `${article.clientWidth}px`;
    const room = { above: top, below: innerHeight - bottom };
    const side = room.below >= Math.min(box.scrollHeight, room.above) ? "below" : "above";
    box.style.maxHeight = `${room[side] - 2 * MARGIN}px`;
    const x = article.getBoundingClientRect().left;
    const y = side === "below" ? bottom + 2 : top - box.offsetHeight - 2;
    box.style.translate = `${x}px ${y}px`;
  }

  async function show(link) {
    if (link === current) return;
    hide();
    current = link;
    const html = (await excerpts(link))[link.hash.slice(1)];
    if (link !== current || !html) return;
    window.MathJax?.typesetClear?.([box]);
    box.innerHTML = html;
    box.querySelectorAll("[id]").forEach((element) => element.removeAttribute("id"));
    box.querySelectorAll("a").forEach((inner) => inner.replaceWith(...inner.childNodes));
    Object.assign(box, { hidden: false, scrollTop: 0 }).style.visibility = "hidden";
    place(link); // so that formulas are fitted to its width
    if (window.MathJax) await typeset([box]);
    if (link !== current) return;
    place(link);
    box.style.visibility = "";
    link.setAttribute("aria-describedby", box.id);
  }

  function hide() {
    current?.removeAttribute("aria-describedby");
    current = null;
    box.hidden = true;
  }

  function soon(action) {
    clearTimeout(timer);
    timer = setTimeout(action, DELAY);
  }

  const linkAt = (event) => event.target.closest?.("a.mention, a.citation");
  let touched = false;
  addEventListener("pointerdown", (event) => (touched = event.pointerType === "touch"));
  addEventListener("pointerover", (event) => {
    if (event.pointerType === "touch") return;
    const link = linkAt(event);
    if (link) soon(() => show(link));
    else if (box.contains(event.target)) clearTimeout(timer);
    else if (!current?.matches(":focus-visible")) soon(hide);
  });
  addEventListener("focusin", (event) => {
    const link = linkAt(event);
    if (link?.matches(":focus-visible")) {
      clearTimeout(timer);
      show(link);
    } else if (!link && event.target !== box) hide();
  });
  addEventListener("click", (event) => {
    const link = linkAt(event);
    clearTimeout(timer);
    if (link && touched && link !== current) {
      event.preventDefault();
      show(link);
    } else if (!box.contains(event.target)) hide();
  });
  addEventListener("keydown", (event) => {
    touched = false;
    if (event.key === "Escape") hide();
  });
  addEventListener("scroll", () => current && place(current));

  // Open the folds around a link's target, and the target if it is one.
  function reveal() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    for (let fold = target; (fold = fold?.closest("details")); fold = fold.parentElement)
      fold.open = true;
    if (target?.closest("details")) target.scrollIntoView();
  }
  addEventListener("hashchange", reveal);
  reveal();
});
