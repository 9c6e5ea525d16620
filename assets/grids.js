// Functions that AG Grid calls by name.
window.dashAgGridFunctions = Object.assign(window.dashAgGridFunctions ?? {}, {
  /** Enter does what a click does. */
  openOnEnter({ event, column, node }, setGridProps) {
    if (event.key === "Enter") setGridProps({ cellClicked: { colId: column.getColId(), rowId: node.id, timestamp: Date.now() } });
  },
});
