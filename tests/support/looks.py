"""What is wrong with the page on screen: by axe-core's rules, or because text is cut off."""

from axe_playwright_python.sync_playwright import Axe

_CUT_OFF = """() => {
    const shown = selector => [...document.querySelectorAll(selector)].filter(one => one.checkVisibility());
    const found = shown('.ag-header-cell-text')
        .filter(text => text.scrollWidth > text.clientWidth)
        .map(text => `heading ${text.textContent}`);
    for (const view of shown('.ag-header-viewport')) {
        const edge = view.getBoundingClientRect().right;
        for (const cell of view.querySelectorAll('.ag-header-cell')) {
            const {left, right} = cell.getBoundingClientRect();
            if (left < edge - 2 && right > edge + 2) found.push(`column ${cell.textContent.trim()}`);
        }
    }
    for (const title of shown('.infolayer text[class$=title]')) {
        const own = title.getBoundingClientRect(), plot = title.closest('svg').getBoundingClientRect();
        const across = Math.max(plot.left - own.left, own.right - plot.right);
        const down = Math.max(plot.top - own.top, own.bottom - plot.bottom);
        if (Math.max(across, down) > 2) found.push(`axis title ${title.textContent}`);
    }
    if (document.documentElement.scrollWidth > innerWidth) found.push('the page scrolls sideways');
    return found;
}"""
_IS_CALM = """calmMs => {
    const isUndrawn = graph => graph.checkVisibility() && !graph.querySelector('.main-svg');
    // A grid may get its columns from the last of a chain of answers, with pauses between them.
    const isUnfilled = grid => grid.checkVisibility() && !grid.querySelector('.ag-header-cell-text');
    const isBusy = document.querySelector('[data-dash-is-loading], .tab-pane.active > .tab-body:empty')
        || document.querySelector('.results > .tab-content > .active [data-stale]')
        || [...document.querySelectorAll('.graph')].some(isUndrawn)
        || [...document.querySelectorAll('.hit-card:empty')].some(card => card.checkVisibility())
        || [...document.querySelectorAll('.ag-root')].some(isUnfilled)
        || document.getAnimations().length;
    if (isBusy || !window.calmSince) window.calmSince = performance.now();
    return performance.now() - window.calmSince > calmMs;
}"""
_MARKED = """grid => {
    const rows = [...document.querySelectorAll(`#${grid} .ag-center-cols-container .ag-row`)];
    const marked = rows.filter(row => getComputedStyle(row).backgroundColor === 'rgb(207, 229, 233)');
    return marked.length === 1 && marked[0].getAttribute('row-id');
}"""


def marked_row(page, grid):
    """The position in its table of the one row that is tinted."""
    return int(page.wait_for_function(_MARKED, arg=grid).json_value())


def violations(page):
    axe = Axe()
    if not page.evaluate("!!window.axe"):
        page.evaluate(axe.axe_script)
    # Further rows repeat the first, and are most of the time that axe takes.
    scope = {"exclude": [[".ag-row:nth-child(n+4)"]]}
    found = page.evaluate(
        "scope => axe.run(scope, {resultTypes: ['violations'], preload: false}).then(all => all.violations)",
        scope,
    )
    return [f"{rule['id']}: {node['html'][:160]}" for rule in found for node in rule["nodes"]]


def cut_off(page):
    return page.evaluate(_CUT_OFF)


def settle(page, calm_ms=200):
    """Wait until no answer is pending and every figure in view is drawn, for a few frames on end."""
    page.evaluate("window.calmSince = 0")
    page.wait_for_function(_IS_CALM, arg=calm_ms)
