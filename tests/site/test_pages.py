import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.site
ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text())


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole(name, visit, site):
    page = visit(f"{name}.html", width=400)
    if page.locator(".math").count():
        page.evaluate("MathJax.startup.promise")
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-container [fill=red], [data-mml-node=merror]").count() == 0
    assert page.locator(".output.stderr, .output.traceback").count() == 0
    assert str(ROOT) not in page.content()

    images = page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert all(width > 0 and len(alt.split()) >= 3 for width, alt in images), images
    links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
    for link in {urlsplit(link) for link in links if link.startswith("file:")}:
        target = Path(unquote(link.path))
        assert target.is_relative_to(site)
        assert target.exists(), link
        assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text("utf-8"), (
            link
        )
    if name.startswith("notebooks/"):
        assert images
        assert {".ipynb", ".csv"} <= {Path(link).suffix for link in links}

    for width in (400, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function("document.documentElement.scrollWidth <= innerWidth", timeout=3000)
        assert page.eval_on_selector("article", "a => a.scrollWidth - a.clientWidth") <= 8


def test_every_figure_that_was_drawn_is_on_a_page(site):
    shown = {path.read_bytes() for path in (site / "_images").iterdir()}
    drawn = list((site.parent / "figures").glob("*.png"))
    assert drawn
    assert [path.name for path in drawn if path.read_bytes() not in shown] == []


def test_search_finds_the_energy_ratio(visit):
    page = visit("search.html?q=energy+ratio")
    expect(page.locator("#search-results a[href*='profiles_hebbian']").first).to_be_visible()


def test_the_menu_opens_on_a_phone(visit):
    page = visit("index.html", width=400)
    link = page.locator(".bd-links a", has_text="How much can it hold?")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    expect(link).to_be_in_viewport()
    link.click()
    expect(page).to_have_url(re.compile("capacity"))
    page.wait_for_load_state()
