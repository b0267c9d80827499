"""The manual's code runs, its links resolve, and its parameter tables match the nodes."""

import ast
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("benchmarks/*.md")])
NODES = ast.literal_eval(re.search(r"^NODES = (.*)", (ROOT / "setup.py").read_text(), re.M)[1])
NODES.remove("keyboard")  # it knows no robot, and has no parameters
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.M | re.S)


def name_of(page):
    return str(page.relative_to(ROOT))


def as_script(text):
    """Keep only the Python blocks, each line at its own number, so that a traceback points into the page."""
    script = ""
    for block in PYTHON_BLOCK.finditer(text):
        script += "\n" * (text.count("\n", 0, block.start(1)) - script.count("\n")) + block[1]
    return script


def save_files(text, folder):
    """A YAML block that begins with a file's name is one that the reader is told to save."""
    for content, name in re.findall(r"^```yaml\n(# (\w+\.yaml)\n.*?)^```", text, re.M | re.S):
        (folder / name).write_text(content)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if PYTHON_BLOCK.search(page.read_text())], ids=name_of
)
def test_the_python_blocks_of_a_page_run(page, tmp_path):
    script = tmp_path / f"{page.stem}.md.py"
    script.write_text(as_script(page.read_text()))
    save_files(page.read_text(), tmp_path)
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    result = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_of_a_page_resolve(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`|\$\$.*?\$\$", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def documented_parameters(page):
    """Return {name: default} from the table rows under the page's heading "Parameters"."""
    section = re.search(r"^## Parameters.*?(?=^## |\Z)", page.read_text(), re.M | re.S)[0]
    rows = re.findall(r"^\| `([\w.]+)` \| `([^`]*)` \|", section, re.M)
    # PyYAML, unlike ROS, takes 1e-6 for text.
    return {name: yaml.safe_load(re.sub(r"(?<![\w.])(\d+)e-", r"\1.0e-", default)) for name, default in rows}


@pytest.fixture(scope="module")
def declared(module_ros):
    """{node: its parameters' rules}, from nodes that are made here but never started."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from kinematics_nodes.base import ArmNode

    rules = {}
    rclpy.init(args=[], domain_id=module_ros.domain, signal_handler_options=SignalHandlerOptions.NO)
    try:
        for name in NODES:
            module = importlib.import_module(f"kinematics_nodes.{name}.node")
            [kind] = [kind for kind in ArmNode.__subclasses__() if kind in vars(module).values()]
            node = kind()
            rules[name] = node.rules
            node.destroy_node()
        rules["common"] = ArmNode("common").rules
    finally:
        rclpy.shutdown()
    return rules


@pytest.mark.parametrize("node", [*NODES, "common"])
def test_the_parameter_reference_matches_what_the_node_declares(declared, node):
    page = ROOT / "docs" / ("nodes.md" if node == "common" else f"nodes/{node}.md")
    own = [name for name in declared[node] if node == "common" or name not in declared["common"]]
    assert documented_parameters(page) == {name: declared[node][name].default for name in own}


@pytest.mark.parametrize("file", sorted(ROOT.glob("config/*.yaml")), ids=name_of)
def test_shipped_config_sets_only_declared_parameters_to_valid_values(declared, file):
    for section, content in yaml.safe_load(file.read_text()).items():
        node = section.removeprefix("/**").lstrip("/") or "common"
        if node.startswith("teleop"):  # another package's node
            continue
        for name, value in content["ros__parameters"].items():
            assert declared[node][name].check(value) == value


def test_the_tutorial_shows_what_its_code_prints(tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text()
    save_files(text, tmp_path)
    commands = [line.split()[1:] for line in re.findall(r"^python -m kinematics_core.*", text, re.M)]
    printed = "".join(
        subprocess.check_output([sys.executable, *words], cwd=tmp_path, text=True)
        for words in [*commands, ["-c", as_script(text)]]
    )
    assert [
        block for block in re.findall(r"^```text\n(.*?)^```", text, re.M | re.S) if block not in printed
    ] == []
