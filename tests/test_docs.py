"""Runs every example in the manual and in the docstrings."""

import doctest
import importlib
import inspect
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import qdep_rs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [
    "qdep_rs",
    *(module.name for module in pkgutil.walk_packages(qdep_rs.__path__, "qdep_rs.")),
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_data(tmp_path, monkeypatch, aircraft_csv, binary):
    shutil.copy(aircraft_csv, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(
        "PATH",
        os.pathsep.join(map(str, [binary.parent, Path(sys.executable).parent, os.environ["PATH"]])),
    )


def test_the_docstring_examples_hold():
    results = [
        doctest.testmod(
            importlib.import_module(name),
            optionflags=FLAGS,
            extraglobs={"np": importlib.import_module("numpy")},
        )
        for name in MODULES
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20


@pages_with("pycon")
def test_the_python_examples_hold(page):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pages_with("console")
def test_the_commands_print_what_the_page_shows(page):
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE
    ):
        printed = subprocess.run(
            command, shell=True, check=True, capture_output=True, text=True
        ).stdout
        assert doctest.OutputChecker().check_output(shown or "...", printed, FLAGS), (
            f"{command}\n{printed}"
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]


def test_the_contents_list_each_page_once():
    listed = re.findall(
        r"^- \[[^]]*\]\(([^)]*\.md)\)", (ROOT / "docs/index.md").read_text(), re.MULTILINE
    )
    assert sorted([*listed, "README.md", "index.md"]) == sorted(page.name for page in PAGES)


def test_the_reference_has_each_name_and_an_example_of_each_function():
    reference = (ROOT / "docs/reference.rst").read_text()
    for name in qdep_rs.__all__:
        assert re.search(rf"^\.\. auto\w+:: (qdep_rs\.)?{name}$", reference, re.MULTILINE), name
        value = getattr(qdep_rs, name)
        assert not inspect.isfunction(value) or ">>>" in value.__doc__, name
