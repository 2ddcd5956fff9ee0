"""The report of a matrix, as a file and in a browser, and results in a notebook."""

import os
import pickle
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from selenium import webdriver
from selenium.webdriver import Keys
from support import mixed_table

HOSTILE = '<img src=x onerror="document.title=1">&amp;'
TABLE = mixed_table()
TABLE = TABLE.assign(
    **{HOSTILE: np.where(TABLE.dose > TABLE.dose.median(), "</svg><script>a()</script>", "b")},
    day=pd.Timestamp("2020-01-01") + pd.to_timedelta(TABLE.effect.rank(), "D"),
    one=1,
)


@pytest.fixture(scope="module")
def found():
    return qd.association_matrix(TABLE)


@pytest.fixture(scope="module")
def report(found, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    pickle.loads(pickle.dumps(found)).to_html(path)
    return path


@pytest.fixture(scope="module")
def browser():
    driver = shutil.which("chromedriver")
    if driver is None and not os.environ.get("QDEP_NEEDS_BROWSER"):
        pytest.skip("the report was not tried in a browser: install chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    # The sandbox does not start for root, and the page needs no host to be found.
    for argument in ("--headless", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def dots(page, *, is_solid):
    """How many each group of them has."""
    groups = re.findall(r'<g class="dots"([^>]*)>(.*?)</g>', page, re.DOTALL)
    return [of.count("<path") for style, of in groups if ('opacity="1' in style) == is_solid]


def test_the_page_is_whole_and_says_what_it_holds(report, found, tmp_path):
    page = report.read_text("utf-8")
    assert not re.search(r"https?:|src=\"(?!data:)", page)
    assert "holds sampled rows" in page
    assert "one: it is constant" in page
    assert f"{found.n_discoveries} of {found.n_tested} pairs are dependent" in page
    found.to_html(bare := tmp_path / "bare.html", data=False)
    assert "holds sampled" not in bare.read_text("utf-8")
    # Rows are see-through dots. The solid ones are the rates of bins.
    assert max(dots(page, is_solid=False)) > len(TABLE) / 2
    assert dots(bare.read_text("utf-8"), is_solid=False) == []
    assert max(dots(bare.read_text("utf-8"), is_solid=True)) <= 12


def test_the_page_of_a_wide_table_says_what_it_left_out(tmp_path):
    found = qd.association_matrix(np.random.default_rng(0).normal(size=(20, 95)))
    found.to_html(path := tmp_path / "wide.html")
    assert "the first 4,000 of the 4,465 pairs" in path.read_text("utf-8")
    assert "the other 35 are left out" in path.read_text("utf-8")


def test_the_page_works_in_a_browser(browser, report, found):
    browser.get(report.as_uri())

    def column(number):
        rows = "[...document.querySelectorAll('#pairs tbody tr:not([hidden])')]"
        return browser.execute_script(f"return {rows}.map(row => row.cells[{number}].textContent)")

    def find(selector):
        return browser.find_element("css selector", selector)

    assert browser.title == "Associations"
    assert HOSTILE in column(1)
    assert not browser.find_elements("css selector", "img, main script")

    strengths = sorted(f"{strength:.2f}" for strength in found.strength)
    find("#pairs th:nth-child(4) button").click()
    assert column(3) == strengths[::-1]
    find("#pairs th:nth-child(4) button").send_keys(Keys.ENTER)
    assert column(3) == strengths

    find("#starred").send_keys(Keys.SPACE)
    assert len(column(0)) == found.spearman_misses.sum() > 0
    find("#starred").click()
    find("#filter").send_keys("EFFECT dose")
    assert (column(0), column(1)) == (["dose"], ["effect"])

    link = find("#pairs tr:not([hidden]) a")
    pair = find(link.get_dom_attribute("href"))
    assert "valley: effect falls and then rises" not in pair.text
    link.send_keys(Keys.ENTER)
    assert "valley: effect falls and then rises" in pair.text
    assert [svg.is_displayed() for svg in pair.find_elements("tag name", "svg")] == [True] * 2

    metrics = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_a_notebook_gets_tables_in_which_names_stay_text(found):
    x, y = np.random.default_rng(0).normal(size=(2, 100))
    names = {"names": (HOSTILE, "y")}
    for result in found, qd.association(x, y, **names), qd.association_lags(x, y, 1, **names):
        markup = result._repr_html_()
        assert "<table" in markup
        assert "&lt;img" in markup
        assert "<img" not in markup


@pytest.mark.parametrize("width", [390, 1280])
def test_each_finding_leads_to_its_picture_and_nothing_is_cut_off(browser, tmp_path, width):
    table = TABLE[["dose", "effect"]].assign(
        other=TABLE.effect.mask(TABLE.dose > TABLE.dose.median())
    )
    table.columns = [f"a_very_long_name_of_the_column_that_holds_the_{name}" for name in table]
    qd.association_matrix(table).to_html(report := tmp_path / "report.html")
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(report.as_uri())
    headings = [of.text for of in browser.find_elements("tag name", "h2") if of.text != "Warnings"]
    assert headings[:3] == ["Findings", "Direct links", "Heat map"]
    links = browser.find_elements("css selector", "#findings li a")
    assert len(links) == len(browser.find_elements("css selector", "#findings li")) >= 3
    for link in links:
        link.click()
        assert browser.find_element(
            "css selector", link.get_dom_attribute("href") + " svg"
        ).is_displayed()
    overflow = (
        "const of = document.querySelector(arguments[0]); return of.scrollWidth - of.clientWidth"
    )
    assert browser.execute_script(overflow, "html") <= 0
    # On a phone the table scrolls within its frame.
    assert (browser.execute_script(overflow, ".tall") > 0) == (width < 1000)
