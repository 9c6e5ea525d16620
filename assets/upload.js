// The upload dialog. It keeps the file, and has pages/_upload.py read it again after each correction.
(() => {
  const set = (id, props) => dash_clientside.set_props(id, props);
  const text = (type, props) => ({ type, namespace: "dash_html_components", props });
  // `corrections` are the user's own; `shown` is what the dialog's fields hold.
  let state = null;

  async function send(action) {
    const { files, corrections } = state;
    const { address, mostBytes } = document.getElementById("upload-area").dataset;
    const query = new URLSearchParams({ ...corrections, name: files[0].name, bytes: files[0].size, files: files.length });
    const body = files.length === 1 && files[0].size <= Number(mostBytes) ? files[0] : "";
    state.request?.abort();
    const { signal } = (state.request = new AbortController());
    try {
      const response = await fetch(`${address}${action}?${query}`, { method: "POST", body, signal });
      if (response.ok) return await response.json();
      return problem(response.status < 500 ? await response.text() : "The server could not read the file.");
    } catch {
      return signal.aborted ? null : problem("The file did not reach the server, or has changed since. Choose it again.");
    }
  }

  function problem(words) {
    return { failed: true, outcome: text("Div", { children: words, className: "upload-problem", role: "alert" }) };
  }

  function show(answer) {
    if (!answer || !state) return;
    set("upload-outcome", { children: answer.outcome, className: "" });
    set("upload-open", { disabled: answer.failed, loading: false });
    if (!answer.mapping) return;
    const before = state.shown;
    state.shown = { ...before, ...answer.mapping };
    set("upload-rows", { children: answer.rows });
    // The fields are built once, so that the one in use keeps the focus.
    if (!before) return set("upload-roles", { children: answer.roles });
    for (const [role, value] of Object.entries(answer.mapping)) {
      if (value !== before[role]) set({ type: "upload-role", role }, { value });
    }
  }

  function choose(changes) {
    for (const [role, value] of Object.entries(changes)) {
      // A column has one role, and positions are in metres or in degrees.
      const others = { x: ["lat", "lon"], y: ["lat", "lon"], lat: ["x", "y"], lon: ["x", "y"] }[role] ?? [];
      for (const [rival, column] of Object.entries(state.corrections)) {
        const isOption = rival === "crs" || rival.endsWith("unit");
        if (value && !isOption && (column === value || others.includes(rival))) state.corrections[rival] = "";
      }
      state.corrections[role] = value ?? "";
    }
    set("upload-outcome", { className: "stale" });
    set("upload-open", { disabled: true });
    send("preview").then(show);
  }

  function start(files) {
    state?.request?.abort();
    state = { files, corrections: {} };
    const busy = text("Span", { children: "Reading the file", className: "badge busy" });
    set("upload-outcome", { children: text("Div", { children: busy, className: "empty" }), className: "" });
    for (const part of ["upload-roles", "upload-rows"]) set(part, { children: null });
    set("upload-open", { disabled: true, loading: false });
    set("upload-dialog", { opened: true, title: files.map((file) => file.name).join(", ") });
    send("preview").then(show);
  }

  let seen = {};
  window.motewiseUpload = {
    // Fields also report the values that `show` gives them, one by one. Only a change to another value is the user's.
    correct(values) {
      const isNew = ([role, value]) => (value || null) !== (seen[role] || null) && (value || null) !== (state.shown[role] || null);
      const changes = state?.shown ? Object.fromEntries(Object.entries(values).filter(isNew)) : {};
      seen = values;
      if (!Object.keys(changes).length) return;
      Object.assign(state.shown, changes);
      choose(changes);
    },
    async open() {
      if (!state) return;
      set("upload-open", { loading: true });
      const answer = await send("open");
      if (answer?.href) set("navigate", { href: answer.href });
      else show(answer);
    },
    close: () => set("upload-dialog", { opened: false }),
    forget() {
      state?.request?.abort();
      state = null;
    },
  };

  for (const type of ["change", "drop"]) {
    const take = (event) => {
      const files = [...((event.dataTransfer ?? event.target).files ?? [])];
      if (files.length && event.target.closest?.("#upload-area")) start(files);
    };
    document.addEventListener(type, take, { capture: true });
  }

  document.addEventListener("click", (event) => {
    const choice = event.target.closest?.(".upload-problem [data-choice]")?.dataset.choice;
    if (choice && state) choose(JSON.parse(choice));
  });

  // A file that misses the drop zone must not replace the page.
  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!document.getElementById("upload-area") || event.defaultPrevented || !event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.dataTransfer.dropEffect = "none";
    });
  }
})();
