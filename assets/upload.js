// Dash's upload component drops a file that is too large, or one of several, without a word. This says so.
for (const type of ["change", "drop"]) {
  document.addEventListener(
    type,
    (event) => {
      const area = event.target.closest?.("#upload-area");
      const files = [...((event.dataTransfer ?? event.target).files ?? [])];
      if (!area || !(files.length > 1 || files[0]?.size > Number(area.dataset.mostBytes))) return;
      const name = files.map((file) => file.name).join(", ");
      dash_clientside.set_props("upload-refused", { data: { name, bytes: files[0].size, files: files.length } });
    },
    { capture: true },
  );
}

// A file that misses the drop zone must not replace the page.
for (const type of ["dragover", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!document.getElementById("upload-area") || event.defaultPrevented || !event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
  });
}
