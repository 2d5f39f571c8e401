// Mends dash-bootstrap-components: its tabs cannot be reached by keyboard and name no panel, and its
// menus' headings have no level.
(() => {
  const mended = new WeakSet();
  const tabsOf = (list) => [...list.querySelectorAll("[role=tab]")];
  let lists = 0;
  let isWaiting = false;

  function mend(list, prefix) {
    const panels = list.nextElementSibling?.children ?? [];
    tabsOf(list).forEach((tab, place) => {
      const isActive = tab.classList.contains("active");
      tab.id = `${prefix}-${place}`;
      tab.tabIndex = isActive ? 0 : -1;
      tab.setAttribute("aria-selected", isActive);
      if (!panels[place]) return tab.removeAttribute("aria-controls");
      panels[place].id = `${tab.id}-panel`;
      panels[place].setAttribute("aria-labelledby", tab.id);
      tab.setAttribute("aria-controls", panels[place].id);
    });
  }

  function mendNewLists() {
    isWaiting = false;
    for (const heading of document.querySelectorAll(".dropdown-header")) heading.setAttribute("aria-level", 2);
    for (const list of document.querySelectorAll(".nav-tabs")) {
      if (mended.has(list)) continue;
      mended.add(list);
      const prefix = `tab-${++lists}`;
      const changes = { subtree: true, childList: true, attributeFilter: ["class"] };
      new MutationObserver(() => mend(list, prefix)).observe(list, changes);
      mend(list, prefix);
    }
  }

  new MutationObserver(() => {
    if (!isWaiting) setTimeout(mendNewLists, 100);
    isWaiting = true;
  }).observe(document.documentElement, { subtree: true, childList: true });

  document.addEventListener(
    "keydown",
    (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step || event.altKey || !event.target.matches(".nav-tabs [role=tab]")) return;
      const tabs = tabsOf(event.target.closest(".nav-tabs"));
      const next = tabs.at((tabs.indexOf(event.target) + step) % tabs.length);
      next.focus();
      next.click();
      event.preventDefault();
      event.stopPropagation();
    },
    true,
  );
})();
