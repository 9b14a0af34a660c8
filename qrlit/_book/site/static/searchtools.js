// Takes the place of Sphinx's search, which finds only pages, quotes their TeX, and has no excerpts when opened from disk.
const Search = {
  // Each passage is [address, anchor, chapter, heading, text]; search.py writes them.
  run(passages) {
    const query = new URLSearchParams(location.search).get("q")?.trim();
    if (query) addEventListener("DOMContentLoaded", () => Search.show(query, passages));
  },

  show(query, passages) {
    const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const patterns = qrlitPatterns(query);
    const count = (text, pattern) => text.match(pattern)?.length ?? 0;
    const hits = passages
      .filter(([, , , , text]) => patterns.length && patterns.every((pattern) => count(text, pattern)))
      .map((passage) => {
        const [, , chapter, heading, text] = passage;
        const scores = patterns.map((p) => 5 * Math.min(1, count(heading || chapter, p)) + Math.log(1 + count(text, p)));
        return { passage, score: scores.reduce((a, b) => a + b) };
      })
      .sort((a, b) => b.score - a.score);

    const list = make("ul", { className: "search" });
    for (const { passage: [address, anchor, chapter, heading, text] } of hits) {
      const start = text.lastIndexOf(" ", Math.max(0, text.search(patterns[0]) - 100)) + 1;
      const excerpt = `${start ? "… " : ""}${text.slice(start, start + 260)}${start + 260 < text.length ? " …" : ""}`;
      const href = `${address}?find=${encodeURIComponent(query)}#${anchor}`;
      const item = list.appendChild(make("li"));
      item.append(make("a", { href, textContent: heading ? `${chapter} › ${heading}` : chapter }));
      qrlitMark(item.appendChild(make("p", { className: "context", textContent: excerpt })), patterns);
    }
    const found = hits.length === 1 ? "One section holds" : `${hits.length || "No"} sections hold`;
    const summary = make("p", { className: "search-summary", role: "status", textContent: `${found} “${query}”.` });
    document.getElementById("search-results").append(summary, list);
    for (const box of document.querySelectorAll("input[name=q]")) box.value = query;
  },
};
