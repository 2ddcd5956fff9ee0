"""The core's imports run one way, as docs/code.md says."""

import graphlib
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "rust" / "core" / "src"
LAYERS = ["base", "numeric", "data", "engine", "design", "paper", "change", "copula"]
LAYERS += ["association", "search", "tally", "compare", "findings"]
LAYERS += ["analysis", "words", "pictures"]


def module_of(file):
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] == "mod" else parts


def paths(tree):
    """Those in a tree such as ``a::{b, c::{d, e}}``."""
    if (group := re.search(r"([\w:]*)\{([^{}]*)\}", tree)) is None:
        return [tuple(path.split()[0].split("::")) for path in tree.split(",") if path.strip()]
    spread = ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())
    return paths(tree[: group.start()] + spread + tree[group.end() :])


def absolute(path, module):
    """None for a path into another crate."""
    if path[0] == "crate":
        return path[1:]
    ups = path.count("super")
    is_ours = ups or (*module, path[0]) in CODE
    return module[: len(module) - ups] + path[ups:] if is_ours else None


def _code(file):
    """Without its comments and its tests."""
    code = re.sub(r"//.*", "", file.read_text(encoding="utf-8"))
    code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", code)[0]
    return re.sub(r"#\[cfg\(test\)\][^;]*;", "", code)


CODE = {
    module_of(file): _code(file)
    for file in SOURCE.rglob("*.rs")
    if module_of(file)[0] in LAYERS and file.stem not in ("tests", "testing")
}


def used(module, prefix=r"(?:pub(?:\(\w+\))? )?"):
    trees = re.findall(rf"^\s*{prefix}use ([^;]+);", CODE[module], re.MULTILINE)
    found = (absolute(path, module) for tree in trees for path in paths(tree))
    return [path for path in found if path]


def home(path):
    """The module that defines an item, wherever it is exported again."""
    module = next(path[:k] for k in range(len(path), 0, -1) if path[:k] in CODE)
    exports = used(module, prefix=r"pub(?:\(\w+\))? ")
    source = next((of for of in exports if of[-1:] == path[len(module) :][:1]), None)
    return home(source) if source else module


def imports(module):
    own = used(module, prefix="")
    inline = re.findall(r"(?<!use )\bcrate::(\w+(?:::\w+)+)", CODE[module])
    return {home(path) for path in own + [tuple(of.split("::")) for of in inline]} - {module}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_before_it(layer):
    modules = [module for module in CODE if module[0] == layer]
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert modules
    assert [(of, other) for of in modules for other in imports(of) if other[0] in later] == []


def test_no_files_import_each_other_in_a_circle():
    graph = {module: imports(module) for module in CODE}
    assert graph["search", "matrix"] >= {("search", "screen"), ("association", "single")}
    graphlib.TopologicalSorter(graph).prepare()
