// What the style sheet cannot do alone to keep formulas and figures legible, and the notebooks' download.
(() => {
  const SMALLEST = 0.62; // of a formula's own size; one that is wider still scrolls
  const WIDE = 730; // pixels; shrunk to a phone's width, the labels of such a figure cannot be read

  function fitFormulas() {
    for (const math of document.querySelectorAll("article div.math mjx-math")) {
      math.style.fontSize = "";
      const share = (math.parentElement.clientWidth - 4) / math.getBoundingClientRect().width;
      if (share > 0 && share < 1) math.style.fontSize = `${100 * Math.max(share, SMALLEST)}%`;
    }
  }

  // A line may break after a typeset formula, and so start with a comma or a hyphen.
  function holdPunctuation(math) {
    const mark = math.nextSibling?.nodeType === Node.TEXT_NODE && math.nextSibling.data.match(/^[,.;:?)-]+/);
    if (!mark) return;
    const both = Object.assign(document.createElement("span"), { className: "qrlit-unbroken" });
    math.nextSibling.deleteData(0, mark[0].length);
    math.replaceWith(both);
    both.append(math, mark[0]);
  }

  // The build marks where a figure of two panels can be cut, in thousandths of its width.
  function addPanels(image) {
    const cut = image.className.match(/qrlit-cut-(\d+)/)[1] / 1000;
    const panels = Object.assign(document.createElement("span"), { className: "qrlit-panels" });
    for (const [start, width] of [[0, cut], [cut, 1 - cut]]) {
      const copy = Object.assign(new Image(), { src: image.src, alt: "" });
      copy.style.cssText = `width: ${100 / width}%; margin-left: ${(-100 * start) / width}%`;
      panels.appendChild(document.createElement("span")).append(copy);
    }
    image.after(panels);
  }

  function letScroll(image) {
    const box = Object.assign(document.createElement("span"), { className: "qrlit-wide" });
    image.replaceWith(box);
    box.append(image);
  }

  function fitFigures() {
    for (const image of document.querySelectorAll("article .cell_output img")) {
      if (image.className.includes("qrlit-cut-")) addPanels(image);
      else if (parseFloat(image.style.width) > WIDE) letScroll(image);
    }
  }

  // A browser shows a linked notebook as text, and a page opened from disk may not fetch it. It may load a script, though,
  // so each notebook has a twin that hands its text to this function.
  window.qrlitSave = (name, text) => {
    const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
  };
  addEventListener("click", (event) => {
    const link = event.target.closest?.("a.btn-download-notebook-button");
    if (!link) return;
    event.preventDefault();
    const twin = { src: `${link.href}.js`, onerror: () => location.assign(link.href) };
    document.head.append(Object.assign(document.createElement("script"), twin));
  });

  addEventListener("DOMContentLoaded", fitFigures);
  addEventListener("load", async () => {
    if (!window.MathJax?.startup?.promise) return;
    await MathJax.startup.promise;
    document.querySelectorAll("article span.math").forEach(holdPunctuation);
    await document.fonts.ready;
    fitFormulas();
    addEventListener("resize", fitFormulas);
  });
})();
