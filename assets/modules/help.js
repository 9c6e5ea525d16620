// Scrolls to a section of the manual, once the text of all sections is there.

export function showAnchor() {
  const section = document.getElementById(decodeURIComponent(window.location.hash.slice(1)));
  if (!section) return;
  const show = () => {
    if (![...section.parentElement.children].every((part) => part.textContent)) return;
    observer.disconnect();
    section.scrollIntoView();
  };
  const observer = new MutationObserver(show);
  observer.observe(section.parentElement, { childList: true, subtree: true });
  show();
}
