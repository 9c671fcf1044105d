// Shrink the formulas and tables that are wider than the page. Return a list of faults:
// whatever would be too small to read, or still reaches into the margin.
() => {
  const SMALLEST = 0.6; // of the natural size
  const SLACK = 1; // pixels
  const all = (selector) => [...document.querySelectorAll(selector)];
  const right = (element) => element.getBoundingClientRect().right;
  const faults = [];

  function report(fault, element) {
    const formula = MathJax.startup.document.getMathItemsWithin(element.parentElement)[0];
    const text = element.textContent.trim() || formula?.math || element.outerHTML;
    const place = element.closest("section").id;
    faults.push(`${fault}, in ${place}: ${text.replace(/\s+/g, " ").slice(0, 80)}`);
  }

  // The width that the text has in the nearest block around an element.
  function room(element) {
    const block = element.parentElement.closest("p, div, li, dd, dt, section, article");
    const { paddingLeft, paddingRight } = getComputedStyle(block);
    return block.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
  }

  function shrink(selector) {
    const width = (e) => Math.max(e.scrollWidth, e.getBoundingClientRect().width);
    const scales = all(selector).map((e) => [e, (room(e) + SLACK) / width(e)]);
    for (const [element, scale] of scales.filter(([, scale]) => scale < 1)) {
      element.style.zoom = 0.98 * scale; // type does not shrink quite in proportion
      if (scale < SMALLEST) report("too wide to print legibly", element);
    }
  }

  shrink("mjx-container");
  shrink("table");
  shrink(".cell_output pre");

  const margin = right(document.body) + SLACK;
  for (const element of all("article *:not(mjx-container *), mjx-math"))
    if (right(element) > margin && right(element.parentElement) <= margin)
      report("reaches into the margin", element);
  for (const error of all("mjx-merror")) report("MathJax error", error);
  for (const image of all("img")) if (!image.naturalWidth) report("broken image", image);
  return faults;
}
