// ipywidgets gives a slider's handle no name, and its position for a value. A screen reader needs the label and the text.
if (!window.qrlitNamesSliders) {
  window.qrlitNamesSliders = true;
  for (const kind of ["focusin", "keyup"]) {
    document.addEventListener(kind, ({ target }) => {
      const slider = target.matches?.(".qrlit-live [role=slider]") && target.closest(".widget-slider");
      if (!slider) return;
      target.setAttribute("aria-label", slider.querySelector(".widget-label").textContent);
      target.setAttribute("aria-valuetext", slider.querySelector(".widget-readout").textContent);
    });
  }
}
