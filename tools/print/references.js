// Make room for a page number after each link within the book, unless its target is
// close by or its paragraph has given the number already. Return the targets of all such
// spaces, those in the contents too. Filled with three digits, they move nothing.
() => {
  const CLOSE = 350; // pixels, about a third of a page
  const top = (element) => element.getBoundingClientRect().top;
  const target = (link) => document.getElementById(link.getAttribute("href").slice(1));
  const given = new Map(); // the paragraph that last gave each target's number

  function needsNumber(link) {
    const [there, paragraph] = [target(link), link.closest("p, dt, li") ?? link];
    if (!there) return false; // pdf.py reports it
    const repeated = given.get(there) === paragraph;
    given.set(there, paragraph);
    const samePage = link.closest("article") === there.closest("article");
    return !repeated && !(samePage && Math.abs(top(link) - top(there)) < CLOSE);
  }

  for (const link of [...document.querySelectorAll("article a[href^='#']")].filter(needsNumber))
    link.insertAdjacentHTML("beforeend", '<span class="page-number">000</span>');
  return [...document.querySelectorAll("a > .page-number")].map(
    (space) => target(space.parentElement).id,
  );
}
