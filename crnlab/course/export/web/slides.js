// Shrinks a slide until it fits its frame, and records by how much.
function fit(sheet) {
  const spills = () =>
    sheet.scrollHeight > sheet.clientHeight + 1 || sheet.scrollWidth > sheet.clientWidth + 1;
  let scale = 1;
  while (spills() && scale > 0.01) {
    scale *= 0.97;
    sheet.style.setProperty("--scale", scale);
  }
  sheet.dataset.scale = scale.toFixed(2);
}

async function start() {
  await Promise.all([typeset, new Promise((resolve) => addEventListener("load", resolve))]);
  await Promise.allSettled([...document.fonts].map((font) => font.load()));
  document.querySelectorAll(".sheet").forEach(fit);
  // The speaker's window gets the notes without this page's style sheets.
  document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
  for (const formula of document.querySelectorAll(".notes .display")) formula.style.display = "block";
  for (const picture of document.querySelectorAll(".notes img")) picture.style.maxWidth = "100%";
  await Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0,
    maxScale: 10,
    center: false,
    controls: false,
    hash: true,
    hashOneBasedIndex: true,
    transition: "none",
    scrollActivationWidth: null,
    plugins: [RevealNotes],
  });
  Reveal.addKeyBinding({ keyCode: 84, key: "T", description: "Notes beside the slide" }, () =>
    Reveal.configure({ showNotes: !Reveal.getConfig().showNotes }),
  );
}

window.presented = start();
