// Typeset each formula as it comes near the screen. A chapter has up to a thousand.
(() => {
  const SMALLEST = 0.7; // of its natural size
  let queue; // MathJax does one job at a time

  // Shrink the displays that are too wide, as on a phone. What is still too wide scrolls.
  function fit(elements) {
    const displays = elements.flatMap((e) => [...e.querySelectorAll("mjx-container[display]")]);
    const scales = displays.map((display) => display.parentElement.clientWidth / width(display));
    displays.forEach((display, k) => {
      if (scales[k] < 1) display.style.zoom = Math.max(0.98 * scales[k], SMALLEST);
    });
  }

  const width = (display) => Math.max(display.scrollWidth, display.offsetWidth);

  // Typeset these elements. The target of a link that was just followed stays in place.
  window.typeset = (elements) => {
    queue = (queue ?? MathJax.startup.promise).then(async () => {
      const target = document.querySelector(":target");
      const top = () => target?.getBoundingClientRect().top;
      const before = top();
      await MathJax.typesetPromise(elements).catch(console.error);
      fit(elements);
      if (before >= 0 && before < innerHeight) scrollBy(0, top() - before);
    });
    return queue;
  };

  const waiting = new Set();
  const observer = new IntersectionObserver(
    (entries) => take(entries.filter((e) => e.isIntersecting).map((e) => e.target)),
    { rootMargin: "150% 0px" },
  );

  function take(formulas) {
    const fresh = formulas.filter((formula) => waiting.delete(formula));
    fresh.forEach((formula) => observer.unobserve(formula));
    return fresh.length ? typeset(fresh) : queue;
  }

  window.typesetAll = () => take([...waiting]);

  addEventListener("DOMContentLoaded", () => {
    for (const formula of document.querySelectorAll(".math")) {
      waiting.add(formula);
      observer.observe(formula);
    }
  });

  // Printing cannot wait for a promise.
  addEventListener("beforeprint", () => {
    document.querySelectorAll("details.dropdown").forEach((fold) => (fold.open = true));
    if (waiting.size) MathJax.typeset([...waiting]);
    waiting.clear();
  });
})();
