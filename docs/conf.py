"""The manual as a site. Its pages are plain Markdown, and what only a site needs is added here."""

import re
import subprocess
import sys

import qdep_rs

project = html_title = "qdep-rs"
author = copyright = "the qdep-rs contributors"
release = qdep_rs.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["gallery"]
html_theme = "furo"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
highlight_language = "none"

autodoc_default_options = {"members": True, "inherited-members": "tuple"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]

sphinx_gallery_conf = {
    "examples_dirs": "gallery",
    "gallery_dirs": "_gallery",
    "filename_pattern": "",
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),
    "download_all_examples": False,
    "notebook_extensions": set(),
    "write_computation_times": False,
    "abort_on_example_error": True,
}


def with_menu(contents):
    """Each list of the contents is a part of the site's menu."""
    contents = contents.replace("](gallery)", "](_gallery/index.rst)")
    menus = []
    for part in contents.split("\n## ")[1:]:
        links = re.findall(r"^- \[(.*)\]\((.*)\.\w+\)$", part, re.MULTILINE)
        entries = "".join(f"{title} <{page}>\n" for title, page in links)
        caption = part.partition("\n")[0]
        menus.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return contents + "".join(menus)


def help_of(*command):
    arguments = [sys.executable, "-m", "qdep_rs", *command, "--help"]
    return subprocess.check_output(arguments, encoding="utf-8")


def with_help(page):
    """The page on the command ends with what each subcommand's --help prints."""
    listed = help_of().partition("Commands:")[2].partition("Options:")[0]
    commands = [name for name in re.findall(r"^  (\w+)", listed, re.MULTILINE) if name != "help"]
    sections = (f"\n### qdep {name}\n\n```text\n{help_of(name)}```\n" for name in commands)
    return f"{page}\n## Every flag\n{''.join(sections)}"


def extend(_, name, source):
    if extension := {"index": with_menu, "cli": with_help}.get(name):
        source[0] = extension(source[0])


def setup(app):
    app.connect("source-read", extend)
