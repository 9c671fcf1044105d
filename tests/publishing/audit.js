// The checks of audit.py that run inside the page. Each returns a list of faults.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const brief = (text) => text.trim().replace(/\s+/g, " ").slice(0, 90);

  function* texts() {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const { data: text, parentElement: element } = walker.currentNode;
      if (text.trim() && !element.closest("script, style, mjx-container, svg, .headerlink"))
        yield [text, element];
    }
  }

  // Paint colours over one another, and return the luminance that WCAG defines.
  const paint = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  function luminance(colours) {
    for (const colour of ["white", ...colours]) {
      paint.fillStyle = colour;
      paint.fillRect(0, 0, 1, 1);
    }
    const [r, g, b] = [...paint.getImageData(0, 0, 1, 1).data]
      .map((v) => v / 255)
      .map((v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  }

  function contrast(element) {
    const behind = [];
    for (let e = element; e; e = e.parentElement)
      behind.unshift(getComputedStyle(e).backgroundColor);
    const back = luminance(behind) + 0.05;
    const front = luminance([...behind, getComputedStyle(element).color]) + 0.05;
    return Math.max(front / back, back / front);
  }

  const scrolls = (element) => element.scrollWidth > element.clientWidth + 1;

  return {
    maths: () =>
      all("mjx-merror").map((e) => `MathJax error: ${e.dataset.mjxError}`),

    markup: () =>
      [...texts()]
        .filter(([, element]) => !element.closest("pre, code"))
        .filter(([text]) => /\$|\\[a-zA-Z([]|:::|\{\w+\}`|\]\(\S+\.(md|ipynb)/.test(text))
        .map(([text]) => `raw markup: ${brief(text)}`),

    images: () => [
      ...all("img")
        .filter((img) => !img.naturalWidth)
        .map((img) => `broken image: ${brief(img.src)}`),
      ...all("article img") // without alt text, Sphinx writes the file's name
        .filter((img) => img.alt.split(/\s+/).length < 4 || /\.(png|svg)$/.test(img.alt))
        .map((img) => `no meaningful alt text: "${brief(img.alt)}"`),
    ],

    contrast: () => {
      const worst = new Map(); // one example for each colour
      const formulas = all("article mjx-container").map((e) => ["a formula", e]);
      for (const [text, element] of [...texts(), ...formulas]) {
        if (!element.checkVisibility({ visibilityProperty: true, opacityProperty: true }))
          continue;
        const ratio = contrast(element).toFixed(2);
        if (ratio < 4.5) worst.set(ratio, `${brief(text)} (${element.className})`);
      }
      const theme = document.documentElement.dataset.theme;
      return [...worst].map(([r, text]) => `low contrast, ${theme} theme: ${r}, ${text}`);
    },

    names: () => [
      ...all("article summary[aria-label]").map((e) => `fold not named by its label: ${e.ariaLabel}`),
      ...all("mjx-container[tabindex='0']").slice(0, 1).map(() => "formula is a tab stop"),
    ],

    code: () =>
      all("article .cell_input pre")
        .filter(scrolls)
        .map((pre) => `code scrolls sideways: ${brief(pre.textContent)}`),

    width: () =>
      all("html, .bd-article-container, article.bd-article")
        .filter(scrolls)
        .map((e) => `page scrolls sideways: ${e.scrollWidth} > ${e.clientWidth} pixels`),
  };
})()
