// Marks the answer in an exercise's box. The scheme, with every message, comes from `marking_scheme` in check.py.
(() => {
  const word = (text) => text.toLowerCase().replace(/["']/g, "").replaceAll("-", " ").trim().split(/\s+/).join(" ");
  const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

  function number(text) {
    const parts = text.split("/");
    return parts.length <= 2 && parts.every((part) => NUMBER.test(part)) ? parts[0] / (parts[1] ?? 1) : NaN;
  }

  // True, false, or null if the answer is not even of the right kind.
  function agrees(text, expected, { rtol, atol }) {
    const inside = text.replace(/[[\](){}]/g, " ").trim();
    if ("word" in expected) return word(text) === expected.word;
    if ("truth" in expected) {
      const truth = new Map([["true", true], ["yes", true], ["false", false], ["no", false]]).get(word(text));
      return truth === undefined ? null : truth === expected.truth;
    }
    if ("words" in expected) {
      const given = new Set(inside.split(/[,;]/).map(word).filter(Boolean));
      return given.size === expected.words.length && expected.words.every((each) => given.has(each));
    }
    const given = inside.replaceAll("−", "-").replace(/\s*\/\s*/g, "/").split(/[\s,;]+/).filter(Boolean).map(number);
    if (given.length !== expected.numbers.length || given.some(Number.isNaN)) return null;
    return expected.numbers.every((ours, k) => ours !== null && Math.abs(given[k] - ours) <= atol + rtol * Math.abs(ours));
  }

  function verdict(text, scheme) {
    if (!text) return [false, scheme.empty];
    const right = agrees(text, scheme.answer, scheme);
    if (right === null) return [false, scheme.unlike];
    if (right) return [true, scheme.right];
    return [false, scheme.mistakes.find(([, mistake]) => agrees(text, mistake, scheme))?.[0] ?? scheme.wrong];
  }

  addEventListener("submit", (event) => {
    const form = event.target.closest(".qrlit-answer");
    if (!form) return;
    event.preventDefault();
    const [correct, message] = verdict(form.querySelector("input").value.trim(), JSON.parse(atob(form.dataset.scheme)));
    Object.assign(form.querySelector("output"), { value: `${correct ? "✓" : "✗"} ${message}`, className: correct ? "right" : "wrong" });
  });
  // A verdict is about what was in the box.
  addEventListener("input", ({ target }) => target.closest(".qrlit-answer")?.querySelector("output").replaceChildren());
})();
