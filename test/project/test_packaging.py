import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
# Where a module's name is not its rosdep key. None: optional, and unknown to rosdep.
ROSDEP_KEYS = {
    "collada": "python3-collada",
    "mujoco": None,  # an optional extra, from PyPI
    "matplotlib": "python3-matplotlib",
    "mpl_toolkits": "python3-matplotlib",
    "numpy": "python3-numpy",
    "scipy": "python3-scipy",
    "tf2_ros": "tf2_ros_py",
    "urdf_parser_py": "urdfdom_py",
    "yaml": "python3-yaml",
    "trimesh": None,
    "viser": None,
}


def imported_by(folder):
    modules = set()
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    return {module.split(".")[0] for module in modules} - set(sys.stdlib_module_names) - {"kinematics_core"}


def test_package_xml_names_all_that_is_imported():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {element.text for element in manifest if element.tag in ("depend", "exec_depend")}
    modules = imported_by("kinematics_core") | imported_by("kinematics_nodes") | imported_by("launch")
    needed = {ROSDEP_KEYS.get(module, module) for module in modules} - {None, "kinematics_nodes"}
    assert needed - declared == set()


def test_the_core_imports_no_ros():
    assert [
        name for name in imported_by("kinematics_core") if re.search("rclpy|_msgs|_nodes|launch", name)
    ] == []


def test_without_ros_the_nodes_say_how_to_get_it():
    program = "import sys; sys.modules['rclpy'] = None; import kinematics_nodes.sim_arm"
    result = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert "Source a ROS installation" in result.stderr


def test_without_ros_a_nodes_command_ends_in_one_line(tmp_path):
    script = tmp_path / "viewer"  # as pip writes it
    script.write_text("import sys; sys.modules['rclpy'] = None\nfrom kinematics_nodes.viewer import main")
    result = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.startswith("the nodes need ROS 2")


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    """The unpacked source archive of a copy of the checkout."""
    folder = tmp_path_factory.mktemp("sdist")
    litter = shutil.ignore_patterns(".*", "build", "install", "log", "*.so", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder / "checkout", ignore=litter)
    subprocess.run(
        [sys.executable, "setup.py", "-q", "sdist", "-d", folder], cwd=folder / "checkout", check=True
    )
    [archive] = folder.glob("*.tar.gz")
    subprocess.run(["tar", "-xzf", archive, "-C", folder], check=True)
    return folder / archive.name.removesuffix(".tar.gz")


def test_the_source_archive_holds_all_that_a_build_needs(sdist):
    patterns = [
        "package.xml",
        "kinematics_*/**/*.p[yx]*",
        "urdf/*",
        "launch/*.py",
        "config/*",
        "test/**/*.py",
    ]
    needed = [
        file.relative_to(ROOT) for pattern in patterns for file in ROOT.glob(pattern) if file.suffix != ".pyc"
    ]
    assert [file for file in needed if not (sdist / file).exists()] == []
    assert sdist.name.endswith("-" + ElementTree.parse(ROOT / "package.xml").findtext("version"))


def test_an_unbuilt_checkout_says_how_to_build_it(sdist):
    command = [sys.executable, "-c", "import kinematics_core"]
    assert "build_ext --inplace" in subprocess.run(command, cwd=sdist, capture_output=True, text=True).stderr


def test_a_built_package_finds_its_bundled_arms(sdist, tmp_path):
    subprocess.run([sys.executable, "setup.py", "-q", "build_py", "-d", tmp_path], cwd=sdist, check=True)
    for kernel in ROOT.glob("kinematics_core/**/*.so"):  # rather than compile them again
        shutil.copy(kernel, tmp_path / kernel.relative_to(ROOT))
    script = (
        "import kinematics_core as kc; [kc.load_urdf(arm) for arm in kc.bundled_arms()]; print(kc.__file__)"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.startswith(str(tmp_path)), result.stderr
    assert (tmp_path / "kinematics_core" / "urdf" / "ur10.urdf").exists()
