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


def violations(page):
    axe = Axe()
    if not page.evaluate("!!window.axe"):
        page.evaluate(axe.axe_script)
    found = page.evaluate(
        "axe.run({resultTypes: ['violations'], preload: false}).then(all => all.violations)"
    )
    return [f"{rule['id']}: {node['html'][:160]}" for rule in found for node in rule["nodes"]]


def cut_off(page):
    return page.evaluate(_CUT_OFF)
