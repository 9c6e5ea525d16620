// Scrolls to a section of the manual, once its text is there.

export function showAnchor() {
  const section = document.getElementById(decodeURIComponent(window.location.hash.slice(1)));
  if (!section) return;
  const show = () => {
    if (!section.querySelector("h1, h2, h3")) return;
    observer.disconnect();
    section.scrollIntoView();
  };
  const observer = new MutationObserver(show);
  observer.observe(section, { childList: true, subtree: true });
  show();
}
