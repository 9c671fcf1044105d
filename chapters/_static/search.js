// Put first, in the results of a search, the places that define what was asked for.
// tools/book_extension/subject_index.py supplies DEFINITIONS.
(() => {
  const stemmer = new Stemmer();
  const words = (text) =>
    text
      .normalize("NFKD") // so that P0 finds P₀
      .toLowerCase()
      .replace(/['’]s\b|\p{Mark}/gu, "")
      .match(/\d+(\.\d+)+|[\p{Letter}\d]+/gu)
      ?.map((word) => stemmer.stemWord(word)) ?? [];
  const escape = (text) => text.replace(/[&<]/g, (sign) => `&#${sign.charCodeAt(0)};`);

  // The entries that hold every word of the query, with the shortest first.
  function definitions(query) {
    const asked = words(query);
    return DEFINITIONS.map((entry) => [words(entry[0]), entry])
      .filter(([held]) => asked.length && asked.every((word) => held.includes(word)))
      .sort(([a], [b]) => a.length - b.length)
      .map(([, [title, page, anchor, place]]) => [page, escape(title), `#${anchor}`, place]);
  }

  const sphinxSearch = Search._performSearch; // it lists the best result last
  Search._performSearch = (query, ...terms) => [
    ...sphinxSearch(query, ...terms),
    ...definitions(query).reverse(),
  ];
})();
