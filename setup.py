"""Build the two Python packages and their Cython kernels, for pip and for colcon."""

import itertools
import os
import re
from glob import glob
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

PACKAGE = "arm_kinematics"
VERSION = re.findall(r'__version__ = "(.*)"', Path("kinematics_core/__init__.py").read_text())[0]
NODES = ["ik_server", "keyboard", "sim_arm", "statics", "velocity_controller", "viewer"]
# No -f flag changes a result; they let the compiler vectorise sqrt, comparisons and int-indexed loops.
COMPILER_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]


class BuildKernels(build_ext):
    """Run Cython only when compiling, so that reading the metadata is quick and writes nothing."""

    def run(self) -> None:
        import Cython
        import numpy
        from Cython.Build import cythonize
        from Cython.Compiler import Errors

        directives = {
            "language_level": 3,
            "binding": False,
            "boundscheck": False,
            "cdivision": True,
            "initializedcheck": False,
            "wraparound": False,
        }
        if not Cython.__version__.startswith("0."):
            # Ubuntu 22.04's Cython has no `noexcept` keyword, so the sources never write it.
            directives["legacy_implicit_noexcept"] = True
            Errors.LEVEL = 3  # or every kernel draws a warning about that keyword
        self._steps = itertools.count(1)
        for kernel in self.extensions:
            self._announce_step("Cython", kernel)
            [translated] = cythonize(
                kernel,
                build_dir=self.build_temp,
                compiler_directives=directives,
                force=self.force,
                quiet=True,
            )
            vars(kernel).update(vars(translated))
            kernel.include_dirs = [*kernel.include_dirs, numpy.get_include()]
        self.parallel = self.parallel or os.cpu_count()
        super().run()

    def build_extension(self, kernel: Extension) -> None:
        self._announce_step("C", kernel)
        super().build_extension(kernel)

    def _announce_step(self, compiler: str, kernel: Extension) -> None:
        if self.verbose:
            print(f"[{next(self._steps)}/{2 * len(self.extensions)}] {compiler}: {kernel.name}\n", end="")


class BuildWithArms(build_py):
    """Put the bundled arms inside the core, where `load_urdf` finds them with no ROS."""

    def run(self) -> None:
        super().run()
        self.copy_tree("urdf", os.path.join(self.build_lib, "kinematics_core", "urdf"))


setup(
    name=PACKAGE,
    version=VERSION,
    description="Kinematics, motion planning, dynamics and control for serial robot arms, from a URDF",
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    classifiers=[
        "Development Status :: 4 - Beta",
        "Intended Audience :: Developers",
        "Intended Audience :: Science/Research",
        "Operating System :: POSIX :: Linux",
        "Programming Language :: Cython",
        "Programming Language :: Python :: 3",
        "Topic :: Scientific/Engineering",
        "Typing :: Typed",
    ],
    license="Apache-2.0",
    packages=find_packages(include=["kinematics_core*", "kinematics_nodes*"]),
    package_data={"": ["py.typed", "*.pyi"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/config", glob("config/*.*")),
        (f"share/{PACKAGE}/urdf", glob("urdf/*.*")),
    ],
    ext_modules=[
        Extension(
            ".".join(source.with_suffix("").parts),
            [str(source)],
            define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
            extra_compile_args=COMPILER_FLAGS,
        )
        for source in sorted(Path("kinematics_core").rglob("*.pyx"))
    ],
    cmdclass={"build_ext": BuildKernels, "build_py": BuildWithArms},
    entry_points={
        "console_scripts": [
            "kinematics = kinematics_core.cli:main",
            *(f"{node} = kinematics_nodes.{node}:main" for node in NODES),
        ]
    },
    python_requires=">=3.10",
    install_requires=["numpy>=1.21", "scipy>=1.8", "pycollada", "PyYAML", "urdf-parser-py", "xacro"],
    extras_require={
        "plot": ["matplotlib"],
        "physics": ["mujoco"],
        "viewer": ["viser~=1.1.1"],
        "test": ["hypothesis", "pytest"],
    },
    zip_safe=False,
)
