"""Each folder imports only those beneath it, and no modules import each other in a circle.

Imports count wherever they stand: in a function, under TYPE_CHECKING, or as a cimport. import-linter reads
no Cython, so the graph is built here.
"""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BASICS = ["errors", "moved", "remedies", "values", "validation"]
FOLDERS = [
    "compiled",
    "spatial",
    "model",
    "formats",
    "differential",
    "statics",
    "dynamics",
    "calibration",
    "collision",
    "ik",
    "trajectories",
    "paths",
    "planning",
    "control",
    "cli",
]
LAYERS = [*(f"kinematics_core.{name}" for name in (*BASICS, *FOLDERS)), "kinematics_core", "kinematics_nodes"]
IK_KERNELS = ["data", "algebra", "iteration", "candidates", "branches", "curves", "nearest", "entry"]
FROM_IMPORT = re.compile(r"^ *from (kinematics_[\w.]+) c?import (\([^)]*\)|.*)", re.M)
PLAIN_IMPORT = re.compile(r"^ *c?import (kinematics_[\w.]+)", re.M)


def import_graph(root):
    """Return {module: the modules that it imports}. A .pyx and its .pxd are one module."""
    texts = {}
    for file in root.glob("kinematics_*/**/*"):
        if file.suffix in (".py", ".pyx", ".pxd"):
            module = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
            texts[module] = texts.get(module, "") + file.read_text()
    graph = {}
    for module, text in texts.items():
        graph[module] = set(PLAIN_IMPORT.findall(text))
        for source, names in FROM_IMPORT.findall(text):
            wanted = (
                f"{source}.{name}" for name in re.findall(r"(?:^|[,(])\s*(\w+)", names.partition("#")[0])
            )
            graph[module] |= {name if name in texts else source for name in wanted}
        graph[module].discard(module)
    return graph


def height(module):
    return LAYERS.index(
        ".".join(module.split(".")[:2]) if module.startswith("kinematics_core") else LAYERS[-1]
    )


def upward_imports(graph):
    """`cli` and the nodes may use the core's top-level names, none of which comes from them."""
    return [
        f"{module} imports {other}"
        for module, others in graph.items()
        for other in others
        if height(other) > height(module)
        and not (other == "kinematics_core" and module.startswith("kinematics_core.cli"))
    ]


def test_each_folder_imports_only_those_beneath_it():
    assert upward_imports(import_graph(ROOT)) == []


def test_each_layer_of_the_ik_kernels_imports_only_those_beneath_it():
    def layer(module):
        return IK_KERNELS.index(module.split(".")[3]) if ".ik.kernels." in module else -1

    graph = {module: others for module, others in import_graph(ROOT).items() if layer(module) >= 0}
    assert {layer(module) for module in graph} == set(range(len(IK_KERNELS)))
    assert [(a, b) for a, others in graph.items() for b in others if layer(b) > layer(a)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph(ROOT)
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_hidden_and_compiled_imports_are_seen(tmp_path):
    for name, text in {
        "model/a.py": "if TYPE_CHECKING:\n    from kinematics_core.ik import _b\n",
        "ik/_b.pyx": "from kinematics_core.model.a cimport (\n    x,\n)\n",
    }.items():
        (tmp_path / "kinematics_core" / name).parent.mkdir(parents=True)
        (tmp_path / "kinematics_core" / name).write_text(text)
    graph = import_graph(tmp_path)
    assert upward_imports(graph) == ["kinematics_core.model.a imports kinematics_core.ik._b"]
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()
