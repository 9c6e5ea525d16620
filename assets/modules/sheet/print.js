// The sheet's Print button. The page's policy allows no inline script.

document.getElementById("print").addEventListener("click", () => window.print());
