// Widens a table's columns to their text, and ends the view between two columns, so that none is cut off.
(() => {
  const WIDEST = 300;
  const NARROWEST_PROSE = 150;
  const PADDING = 18;
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  const fitted = new WeakSet();
  let isWaiting = false;

  function textWidth(api, column) {
    const { field, cellDataType, cellRenderer, valueFormatter } = column.getColDef();
    if (cellDataType !== "text" || cellRenderer) return 0;
    const nodes = [];
    api.forEachNode((node) => typeof node.data?.[field] === "string" && nodes.push(node));
    const longest = nodes.sort((a, b) => b.data[field].length - a.data[field].length).slice(0, 40);
    const text = (rowNode) =>
      valueFormatter ? api.getCellValue({ rowNode, colKey: column, useFormatter: true }) : rowNode.data[field];
    return Math.max(0, ...longest.map((node) => Math.ceil(pen.measureText(text(node)).width) + PADDING));
  }

  function fit(grid, api) {
    const viewport = grid.querySelector(".ag-center-cols-viewport");
    if (api.isDestroyed() || !viewport?.clientWidth) return;
    pen.font = `12px ${getComputedStyle(grid).fontFamily}`;
    const fixed = api.getAllDisplayedColumns().filter((key) => !key.getColDef().flex && !key.getColDef().editable);
    const needs = new Map(fixed.map((key) => [key, textWidth(api, key)]));
    const natural = (key) => Math.max(key.getColDef().width, Math.min(needs.get(key), key.getColDef().context?.widest ?? WIDEST));
    const widths = new Map(fixed.map((key) => [key, natural(key)]));
    const columns = api.getDisplayedCenterColumns();
    // The pinned columns are about to take their new widths from the view.
    const pinned = fixed.filter((key) => key.isPinned());
    let room = pinned.reduce((left, key) => left + key.getActualWidth() - natural(key), viewport.clientWidth);
    const inView = [];
    for (const key of columns.every((column) => needs.has(column)) ? columns : []) {
      const needed = needs.get(key);
      let newWidth = natural(key);
      // Prose needs its tooltip at any width, so it may take what is left.
      if (needed > WIDEST && room >= NARROWEST_PROSE) newWidth = Math.min(newWidth, room);
      const lines = key.getColDef().headerName.split("\n");
      const heading = Math.max(...lines.map((line) => pen.measureText(line).width)) * 1.1 + PADDING + 8;
      const spare = needed ? Math.max(0, Math.floor(newWidth - Math.max(needed, heading))) : 0;
      const column = { key, newWidth, spare, isShort: needed > newWidth };
      const all = [...inView, column];
      // A column that nearly fits gets what the text of the others does not need.
      if (newWidth > room + all.reduce((sum, one) => sum + one.spare, 0)) break;
      inView.push(column);
      room -= newWidth;
      for (const one of room < 0 ? all : []) {
        const given = Math.min(one.spare, -room);
        one.newWidth -= given;
        one.spare -= given;
        room += given;
      }
    }
    if (inView.length < columns.length) {
      const takers = inView.some((one) => one.isShort) ? inView.filter((one) => one.isShort) : inView;
      takers.forEach((one, place) => (one.newWidth += Math.floor((room + place) / takers.length)));
    }
    for (const { key, newWidth } of inView) widths.set(key, newWidth);
    const changed = [...widths].filter(([key, newWidth]) => key.getActualWidth() !== newWidth);
    // Unlike setColumnWidths, this lets every flexible column make room.
    if (changed.length) api.applyColumnState({ state: changed.map(([key, width]) => ({ colId: key.getId(), width })) });
  }

  // A cell has a tooltip only if its text does not fit.
  const ifCutOff = ({ value, column }) =>
    value && pen.measureText(value).width + PADDING > column.getActualWidth() + 1 ? value : null;
  const rounded = ({ data, colDef }, rounding) => {
    const value = data?.[colDef.field];
    const digits = parseInt(rounding);
    return value == null ? null : Number(rounding.endsWith("f") ? value.toFixed(digits) : value.toPrecision(digits));
  };
  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, ifCutOff, rounded };

  async function follow(grid) {
    const api = await window.dash_ag_grid.getApiAsync(grid.id).catch(() => null);
    if (!api || api.isDestroyed()) return;
    let timer, hasRows, isUsers;
    const refit = () => {
      clearTimeout(timer);
      if (!isUsers) timer = setTimeout(fit, 0, grid, api);
    };
    for (const event of ["gridSizeChanged", "newColumnsLoaded", "rowDataUpdated", "scrollVisibilityChanged"]) {
      api.addEventListener(event, refit);
    }
    // A long table gets its rows later, and must not shift as more of them load.
    api.addEventListener("modelUpdated", () => {
      if (!hasRows) refit();
      hasRows = api.getDisplayedRowAtIndex(0)?.data;
    });
    api.addEventListener("columnResized", ({ source }) => (isUsers ||= source === "uiColumnResized"));
    refit();
  }

  new MutationObserver(() => {
    if (isWaiting) return;
    isWaiting = true;
    requestAnimationFrame(() => {
      isWaiting = false;
      for (const root of document.querySelectorAll(".grid .ag-root")) {
        if (!fitted.has(root)) follow(root.closest(".grid"));
        fitted.add(root);
      }
    });
  }).observe(document.documentElement, { subtree: true, childList: true });
})();
