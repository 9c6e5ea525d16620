// Behaviour of the frame around every page.

document.addEventListener("click", (event) => {
  if (event.target.closest?.(".toast-close")) dash_clientside.set_props("toast", { children: null });
});

// Links scroll to the top by themselves; pages that a callback opens do not.
let path = location.pathname;
window.addEventListener("_dashprivate_pushstate", () => {
  if (path !== location.pathname) window.scrollTo(0, 0);
  path = location.pathname;
});

// Dash reports a lost server only in the console, so watch its requests.
const plainFetch = window.fetch;
window.fetch = async (resource, ...rest) => {
  const watched = String(resource).includes("_dash-update-component");
  try {
    const response = await plainFetch(resource, ...rest);
    if (watched) document.body.classList.toggle("offline", response.status >= 502 && response.status <= 504);
    return response;
  } catch (error) {
    if (watched && error.name !== "AbortError") document.body.classList.add("offline");
    throw error;
  }
};

// A chart beside the canvas shows one of its shadings at the current step.
document.addEventListener("board:draw", ({ detail: { state } }) => {
  for (const holder of document.querySelectorAll("[data-follows]")) {
    const [plot, key] = [holder.querySelector(".js-plotly-plot"), holder.dataset.follows];
    if (plot?.data && state.scene.shadings[key]) setTimeout(() => window.Plotly.restyle(plot, { y: [state.values(key)] }, [0]));
  }
});
