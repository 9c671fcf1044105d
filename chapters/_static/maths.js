// Typeset each formula as it comes near the screen. A chapter has up to a thousand.
(() => {
  let queue; // MathJax does one job at a time

  // Typeset these elements. The target of a link that was just followed stays in place.
  window.typeset = (elements) => {
    queue = (queue ?? MathJax.startup.promise).then(async () => {
      const target = document.querySelector(":target");
      const top = () => target?.getBoundingClientRect().top;
      const before = top();
      await MathJax.typesetPromise(elements).catch(console.error);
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
