// The tables that are reviewed: their current row, their ticks, and the keys that step and judge.
// Verdicts do not go through Dash, which drops a pending call when the next key is pressed.
(() => {
  const ROW = "_row";
  const VERDICTS = { a: "accepted", r: "rejected", d: "doubted", c: "" };
  const tables = new Map();
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  let saving = Promise.resolve();

  class Table {
    constructor(id, api) {
      Object.assign(this, { id, api, row: undefined, isChosen: false, wanted: null, ticked: new Set() });
      this.panel = document.getElementById(id).closest(".panel");
      this.bar = this.panel.querySelector(".review");
      this.highlight = this.bar.appendChild(document.createElement("style"));
      this.isPaged = api.getGridOption("rowModelType") === "infinite";
      api.addEventListener("modelUpdated", () => this.rowsChanged());
      api.addEventListener("cellFocused", () => this.focusMoved());
      api.addEventListener("rowSelected", (event) => this.tickChanged(event));
      api.addEventListener("sortChanged", () => (this.isChosen &&= !this.isPaged));
      api.addEventListener("cellEditRequest", (event) =>
        this.save({ rows: [event.data[ROW]], note: event.newValue ?? "" }),
      );
      // The grid's own events come late, and a key might come before them.
      this.panel.addEventListener("pointerdown", (event) => {
        const node = this.shownNode(event.target.closest(".ag-row")?.getAttribute("row-id"));
        if (node) this.show(node, true);
      }, true);
      this.rowsChanged();
    }

    shownNode(row) {
      const node = this.api.getRowNode(String(row));
      return node?.data && node.rowIndex != null ? node : null;
    }

    show(node, isChosen) {
      const row = node ? node.data[ROW] : null;
      this.isChosen = isChosen;
      if (row === this.row) return;
      this.row = row;
      this.highlight.textContent = `#${this.id} .ag-row[row-id="${row}"] { background: var(--current); box-shadow: inset 0 1px var(--accent), inset 0 -1px var(--accent); }`;
      this.finish?.();
      const ready = (this.ahead?.row === row && this.ahead.props) || [];
      const finish = () => {
        if (this.finish !== finish || !this.panel.isConnected) return;
        this.finish = null;
        // The spectrum again, in case an answer about the row before has come meanwhile.
        for (const pair of ready) setProps(...pair);
        setProps(`${this.id}-current`, { data: row });
      };
      Object.assign(this, { finish, ahead: null });
      if (!ready.length) return finish();
      // The spectrum gets a frame of its own.
      setProps(...ready[0]);
      requestAnimationFrame(() => setTimeout(finish));
    }

    // The next row's evidence is fetched while the user looks at this one, and so needs only to be drawn.
    async readAhead(address, switches) {
      const place = this.api.isDestroyed() ? null : this.shownNode(this.row)?.rowIndex;
      const row = place == null ? null : this.api.getDisplayedRowAtIndex(place + 1)?.data?.[ROW];
      const ahead = (this.ahead = row == null ? null : { row });
      if (!ahead) return;
      ahead.props = await fetch(`${address}/${row}?${new URLSearchParams({ ...switches })}`)
        .then((response) => response.json())
        .catch(() => null);
    }

    // The row that the user chose stays current while it is shown. Otherwise the top one is.
    rowsChanged() {
      const { api } = this;
      if (api.isDestroyed()) return;
      const lost = [...this.ticked].map((row) => api.getRowNode(String(row)));
      const nodes = lost.filter((node) => node?.data && !node.isSelected());
      if (nodes.length) api.setNodesSelected({ nodes, newValue: true, source: "rowDataChanged" });
      this.countTicks();
      if (this.wanted !== null) return this.goTo(this.wanted);
      if (this.isChosen && this.shownNode(this.row)) return;
      const top = api.getDisplayedRowAtIndex(0);
      if (top?.data || !api.getDisplayedRowCount()) this.show(top, false);
    }

    focusMoved() {
      const cell = this.api.isDestroyed() ? null : this.api.getFocusedCell();
      if (!cell || cell.rowIndex === this.focused) return;
      const node = this.api.getDisplayedRowAtIndex((this.focused = cell.rowIndex));
      if (node?.data) this.show(node, true);
    }

    // A long table loads a row only once it is scrolled to.
    goTo(place) {
      const { api } = this;
      this.wanted = null;
      if (place < 0 || place >= api.getDisplayedRowCount()) return;
      api.ensureIndexVisible(place);
      const node = api.getDisplayedRowAtIndex(place);
      if (!node?.data) return void (this.wanted = place);
      this.show(node, true);
      api.setFocusedCell((this.focused = place), api.getFocusedCell()?.column ?? "Verdict");
    }

    step(by) {
      if (this.wanted === null) this.goTo((this.shownNode(this.row)?.rowIndex ?? -by) + by);
    }

    // The grid forgets the ticks of rows that leave it, so they are kept here.
    tickChanged({ node, source }) {
      if (source === "rowDataChanged" || !node.data) return;
      this.ticked[node.isSelected() ? "add" : "delete"](node.data[ROW]);
      this.publishTicks();
    }

    untick() {
      this.ticked.clear();
      this.api.deselectAll();
      this.publishTicks();
    }

    publishTicks() {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => {
        this.countTicks();
        setProps(`${this.id}-ticked`, { data: [...this.ticked] });
      });
    }

    countTicks() {
      const button = this.bar.querySelector("[data-action=untick]");
      const hidden = this.isPaged ? 0 : [...this.ticked].filter((row) => !this.shownNode(row)).length;
      button.dataset.count = this.ticked.size ? `${this.ticked.size}${hidden ? ` (${hidden} hidden)` : ""}` : "";
    }

    act(action, onTicked) {
      if (action === "untick") return this.untick();
      if (action === "undo") return this.save({ undo: true });
      const node = this.wanted === null && this.shownNode(this.row);
      if (action === "note") {
        if (node) this.goTo(node.rowIndex), this.api.startEditingCell({ rowIndex: node.rowIndex, colKey: "Note" });
      } else if (onTicked && this.ticked.size) {
        this.save({ rows: [...this.ticked], verdict: VERDICTS[action] });
      } else if (node) {
        this.save({ rows: [this.row], verdict: VERDICTS[action] });
        if (VERDICTS[action]) this.step(1);
      }
    }

    save(change) {
      const body = JSON.stringify({ ...change, created: this.bar.dataset.created, grid: this.id });
      const request = { method: "POST", body, headers: { "Content-Type": "application/json" } };
      saving = saving
        .then(() => fetch(this.bar.dataset.address, request))
        .then((response) => response.json())
        .then((answer) => this.saved(answer, change.undo))
        .catch(() =>
          setProps("toast", { children: "Your last verdict was not saved: SugarBase did not answer.", is_open: true }),
        );
    }

    saved({ rows, props }, isUndone) {
      const { api } = this;
      for (const [id, own] of Object.entries(props)) if (id === "redraw" || document.getElementById(id)) setProps(id, own);
      if (api.isDestroyed() || !rows.length) return;
      if (rows.some((cells) => cells[ROW] === this.ahead?.row)) this.ahead = null;
      const changed = rows.map((cells) => [api.getRowNode(String(cells[ROW])), cells]).filter(([node]) => node?.data);
      for (const [node, cells] of changed) node.updateData(Object.assign(node.data, cells));
      // Rows that are no longer kept would shift the blocks that are yet to be loaded.
      if (this.isPaged) api.refreshInfiniteCache();
      if (isUndone && changed.length) this.goTo(changed[0][0].rowIndex ?? -1);
    }
  }

  const visibleTable = () => [...tables.values()].find((table) => table.panel.isConnected && table.panel.offsetParent);

  // UniProt's sp|P02763|A1AG1_HUMAN is too long for a cell.
  const accessions = (names) => names?.replace(/\b(?:sp|tr)\|([^|;]+)\|[^;]*/g, "$1");
  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, accessions };
  const Chain = ({ data, value }) => window.React.createElement("img", { src: data.Picture, alt: value, className: "chain" });
  window.dashAgGridComponentFunctions = { ...window.dashAgGridComponentFunctions, Chain };
  window.sugarbase = {
    ...window.sugarbase,
    goToRow: (id, place) => tables.get(id).goTo(place),
    readAhead: (id, ...wanted) => tables.get(id)?.readAhead(...wanted),
    attachReview: async (id) => {
      const api = await window.dash_ag_grid.getApiAsync(id).catch(() => null);
      if (api && !api.isDestroyed() && tables.get(id)?.api !== api) tables.set(id, new Table(id, api));
    },
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest(".review [data-action]");
    if (button) visibleTable().act(button.dataset.action, event.shiftKey);
  });

  document.addEventListener(
    "keydown",
    (event) => {
      const table = visibleTable();
      const key = event.key?.toLowerCase();
      const isTaken = "textarea, select, input:not([type=checkbox], [type=radio]), .modal, .dropdown-menu, .ag-popup";
      if (!table || event.altKey || event.target.closest(isTaken)) return;
      if (event.ctrlKey || event.metaKey) {
        if (key !== "z") return;
        table.act("undo");
      } else if (key === "arrowdown" || key === "arrowup") {
        const isAtTop = key === "arrowup" && table.shownNode(table.row)?.rowIndex === 0;
        if (isAtTop || event.target.closest("[type=radio], .ag-header, .dropdown, .hit-card, .ladder")) return;
        table.step(key === "arrowdown" ? 1 : -1);
      } else if (key in VERDICTS || key === "n" || key === "u") {
        // A key that is held down would judge rows that nobody has seen.
        if (!event.repeat) table.act({ n: "note", u: "undo" }[key] ?? key, event.shiftKey);
      } else return;
      event.preventDefault();
      event.stopPropagation();
    },
    true,
  );
})();
