async function (lab) {
  const packed = atob(lab.querySelector("script").textContent);
  const bytes = new Blob([Uint8Array.from(packed, (letter) => letter.charCodeAt(0))]);
  const { pieces, frames } = await new Response(bytes.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const inputs = [...lab.querySelectorAll("input, select")];
  const button = lab.querySelector("button");
  const samples = button ? Number(button.dataset.samples) : 1;
  const places = [lab.querySelector(".qrlit-frame"), lab.querySelector(".qrlit-words")];
  let sample = 0;

  function show() {
    let index = 0;
    for (const input of inputs) {
      if (input.type === "range") {
        const texts = JSON.parse(input.dataset.texts);
        input.setAttribute("aria-valuetext", texts[input.value]);
        input.nextElementSibling.textContent = texts[input.value];
        index = index * texts.length + Number(input.value);
      } else {
        index = index * input.length + input.selectedIndex;
      }
    }
    frames[index * samples + sample].forEach((recipe, k) => {
      places[k].innerHTML = recipe.map((piece) => pieces[piece]).join("").replaceAll("<>", lab.id);
    });
  }

  lab.addEventListener("input", show);
  // Themes turn the page on the arrow keys, which here belong to the controls.
  lab.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  button?.addEventListener("click", () => {
    sample = (sample + 1) % samples;
    show();
  });
  for (const control of lab.querySelectorAll(":disabled")) control.disabled = false;
  lab.dataset.ready = "true";
}
