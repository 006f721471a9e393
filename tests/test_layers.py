"""Who may import whom, and who may look inside a `Code`."""

import ast
import graphlib
import importlib.util
import re
from collections import defaultdict

from support.environment import ROOT, python

SOURCES = {
    ".".join(["batchcode", *path.relative_to(folder).with_suffix("").parts]): path
    for folder, package in [(ROOT / "batchcode", "."), (ROOT, "kernels")]
    for path in (folder / package).rglob("*.py")
}


def imports(name):
    """The modules of ours that one imports, at its top or inside a function."""
    for node in ast.walk(ast.parse(SOURCES[name].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("batchcode"))
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            origin = importlib.util.resolve_name(relative, name.rpartition(".")[0])
            for alias in node.names if origin.startswith("batchcode") else ():
                yield f"{origin}.{alias.name}" if f"{origin}.{alias.name}" in SOURCES else origin


def test_no_modules_import_each_other():
    order = [
        *graphlib.TopologicalSorter({name: {*imports(name)} for name in SOURCES}).static_order()
    ]
    assert order.index("batchcode.runtime.dask_arrays") < order.index("batchcode.code")


def siblings(one, other):
    """The two children of one package that hold these modules, or None if one holds the other."""
    ours, theirs = (name.removesuffix(".__init__").split(".") for name in (one, other))
    for depth, (a, b) in enumerate(zip(ours, theirs, strict=False)):
        if a != b:
            return ".".join(ours[: depth + 1]), ".".join(theirs[: depth + 1])
    return None


def package_imports():
    """For each package or module, the others in its parent that any part of it imports."""
    graph = defaultdict(set)
    for name in SOURCES:
        for importer, imported in filter(None, (siblings(name, other) for other in imports(name))):
            graph[importer].add(imported)
    return graph


def test_no_packages_import_each_other():
    order = [*graphlib.TopologicalSorter(package_imports()).static_order()]
    assert order.index("batchcode.storage.pool") < order.index("batchcode.storage.restore")


LAYERS = [
    "kernels", "errors arguments containers deadline wording alphabet", "automata", "compiler",
    "constraints planning spec", "runtime",
    "code internals packing auditing columns strings records record_spec record_codec universal",
    "io", "storage", "cli",
]  # fmt: skip


def test_each_layer_imports_only_from_those_before_it():
    level = {f"batchcode.{name}": i for i, layer in enumerate(LAYERS) for name in layer.split()}
    for importer, imported in package_imports().items():
        if importer.count(".") == 1 and not importer.startswith("batchcode._"):
            assert all(level[other] <= level[importer] for other in imported), importer


def test_no_two_classes_share_a_name():
    """But for the twins that two back ends keep under one name."""
    homes = defaultdict(set)
    for name, path in SOURCES.items():
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].add(re.sub(r"\.(numba|numpy|cuda)\.", ".", name))
    assert len(homes) > 100 and not {name: at for name, at in homes.items() if len(at) > 1}


def test_the_codec_loads_no_storage_and_no_large_library():
    loaded = python("import sys, batchcode; print(*sys.modules)").split()
    unwanted = ("batchcode.storage", "batchcode.cli", "numba", "pyarrow", "pandas", "tqdm")
    assert "batchcode.code" in loaded and not [name for name in loaded if name.startswith(unwanted)]


def test_pools_and_reads_meet_only_in_the_pipeline():
    graph, pools, reads = package_imports(), "batchcode.storage.pool", "batchcode.storage.reads"
    assert reads not in graph[pools] and pools not in graph[reads]
    assert {pools, reads} <= graph["batchcode.storage.restore"]
    used = {other for name in SOURCES if name.startswith(f"{pools}.") for other in imports(name)}
    assert "batchcode.io.reads" not in used
    assert f"{pools}.writing" not in graph[f"{pools}.assembling"]
    assert f"{pools}.assembling" not in graph[f"{pools}.writing"]


def test_kernels_import_nothing_from_above():
    kernels = [name for name in SOURCES if name.startswith("batchcode.kernels.")]
    imported = {other for name in kernels for other in imports(name)}
    assert imported and all(other.startswith("batchcode.kernels") for other in imported)


def test_the_references_import_nothing_of_ours():
    paths = [*(ROOT / "tests" / "oracles").glob("*.py")]
    assert len(paths) > 5
    for path in paths:
        text = path.read_text("utf-8")
        assert not re.search(r"^\s*(from|import) (batchcode|support)", text, re.MULTILINE), path


def test_there_is_one_way_into_a_code():
    paths = [*SOURCES.values(), *(ROOT / "benchmarks").glob("*.py")]
    inside = re.compile(r"(?<!self)\._(spec|runner)\b")
    found = {path.name for path in paths if inside.search(path.read_text("utf-8"))}
    assert found == {"code.py", "internals.py"}
