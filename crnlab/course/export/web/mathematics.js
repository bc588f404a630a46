// `typeset` resolves once the formulas are drawn. MathJax's menu would fetch files that are not here.
window.typeset = new Promise((resolve) => {
  window.MathJax = {
    options: { enableMenu: false },
    startup: {
      elements: [".math"],
      pageReady: () => MathJax.startup.defaultPageReady().finally(resolve),
    },
  };
});

// A numbered formula takes the width that it is given, so it must be told its least width.
typeset.then(() => {
  for (const formula of document.querySelectorAll("mjx-container[width=full]")) {
    formula.style.minWidth = formula.firstChild.style.minWidth;
  }
});
