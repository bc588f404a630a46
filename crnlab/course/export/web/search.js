// Lists the passages that hold every word asked for, with matches in a title first.
const box = document.querySelector("input[name=q]");

function made(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

function search() {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const count = (text, word) => text.toLowerCase().split(word).length - 1;
  const found = passages
    .map(([address, title, text]) => {
      const scores = words.map((word) => 10 * count(title, word) + Math.min(count(text, word), 9));
      return { address, title, text, score: words.length && scores.reduce((a, b) => a * b) };
    })
    .filter((passage) => passage.score)
    .sort((a, b) => b.score - a.score);
  const items = found.map(({ address, title, text }) => {
    const word = words.find((word) => count(text, word)) ?? "";
    const at = text.toLowerCase().indexOf(word);
    const end = at + word.length;
    const before = at > 80 ? "…" + text.slice(at - 80, at) : text.slice(0, at);
    const after = text.slice(end, end + 140) + (text.length > end + 140 ? "…" : "");
    const link = Object.assign(made("a", title), { href: address });
    return made("li", link, made("small", before, made("mark", text.slice(at, end)), after));
  });
  document.getElementById("found").replaceChildren(...items);
  document.getElementById("count").textContent = words.length
    ? `Sections that mention “${box.value.trim()}”: ${found.length}.`
    : "Type in the box above.";
}

box.value = new URLSearchParams(location.search).get("q") ?? "";
box.addEventListener("input", search);
box.focus();
search();
