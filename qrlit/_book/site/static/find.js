// Finds and marks the words of a search: in the list of hits, and in the page that a hit leads to.

// A word matches from its start, with any ending, and in its British or its American spelling.
function qrlitPatterns(query) {
  const words = query.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
  return words.map((word) => {
    const stem = word
      .replace(/(?<=.{4})(ing|ed|ies|es|s|ity|y)$/, "")
      .replace(/s[ck]edas/, "s[ck]edas")
      .replace(/(?<=..[iy])[sz](?=[eai]|$)/, "[sz]")
      .replace(/(?<=...)ou?r/, "ou?r")
      .replace(/^cent(er|re|r)/, "cent(?:er|r)");
    return new RegExp(`(?<![\\p{L}\\p{N}])${stem}\\p{L}*`, "giu");
  });
}

function qrlitMark(element, patterns) {
  const any = new RegExp(`(${patterns.map((pattern) => pattern.source).join("|")})`, "iu");
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts) {
    if (!any.test(text.data) || text.parentElement.closest("script, style, .math, .qrlit-lab, .qrlit-run")) continue;
    const mark = (word) => Object.assign(document.createElement("mark"), { className: "highlighted", textContent: word });
    text.replaceWith(...text.data.split(any).map((part, k) => (k % 2 ? mark(part) : part)));
  }
}

addEventListener("load", async () => {
  const patterns = qrlitPatterns(new URLSearchParams(location.search).get("find") ?? "");
  if (!patterns.length) return;
  qrlitMark(document.querySelector("article"), patterns);
  const section = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const first = section?.querySelector("mark") ?? document.querySelector("article mark");
  if (!first) return;
  first.closest(".toggle-hidden")?.querySelector(".toggle-button").click();
  for (let fold = first; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  await window.MathJax?.startup?.promise; // typesetting moves everything below it
  first.scrollIntoView({ block: "center", behavior: "instant" });
});
