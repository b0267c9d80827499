"""A program written against the last release still finds its names, arguments and modules."""

import importlib
import inspect
import pickle
from operator import attrgetter
from pathlib import Path

import pytest
import yaml

import kinematics_core as kc

RELEASED = yaml.safe_load(Path(__file__).with_name("released.yaml").read_text())


def find(name):
    try:
        return attrgetter(name)(kc)
    except AttributeError:
        return None


def test_every_released_name_takes_its_released_arguments():
    broken = []
    for name, arguments in RELEASED["names"].items():
        owner, _, attribute = name.rpartition(".")
        fields = getattr(find(owner), "__dataclass_fields__", ()) if owner else ()
        value = find(name)
        if value is None and attribute not in fields and not (owner and hasattr(find(owner), attribute)):
            broken.append(f"{name} is gone")
        elif arguments:
            signature = inspect.signature(value)
            own = ["self"] * ("self" in signature.parameters)
            positional = [word for word in arguments.split() if word[0] != "*"]
            try:
                signature.bind(*own, **{word.lstrip("*"): None for word in arguments.split()})
                bound = signature.bind_partial(*own, *positional).arguments
                assert all(key == given for key, given in bound.items()), "the order has changed"
            except (TypeError, AssertionError) as error:
                broken.append(f"{name}: {error}")
    assert broken == []


@pytest.mark.parametrize("kind", ["modules", "node_modules"])
def test_every_released_module_imports(kind):
    if kind == "node_modules":
        pytest.importorskip("rclpy")
    missing = []
    for name in RELEASED[kind]:
        try:
            importlib.import_module(name)
        except ModuleNotFoundError as error:
            if error.name.startswith("kinematics_"):  # not an optional package, such as launch
                missing.append(name)
        except ImportError as error:
            assert error.name == "launch"  # the checkout's folder of that name
    assert missing == []


def test_a_pickle_that_names_a_moved_module_gets_the_same_class():
    assert pickle.loads(b"ckinematics_core.model.dh.table\nDHTable\n.") is kc.DHTable
    assert pickle.loads(b"ckinematics_core.ik.paths\nJointPath\n.") is kc.JointPath
