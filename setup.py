"""Build the two Python packages and their Cython kernels, for pip and for colcon."""

from pathlib import Path

import Cython
import numpy
from Cython.Build import cythonize
from Cython.Compiler import Errors
from setuptools import Extension, find_packages, setup

PACKAGE = "arm_kinematics"
# Neither flag changes a result; together they let the compiler vectorise sqrt and comparisons.
COMPILER_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]


def kernels() -> list[Extension]:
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
    extensions = [
        Extension(
            ".".join(source.with_suffix("").parts),
            [str(source)],
            include_dirs=[numpy.get_include()],
            define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
            extra_compile_args=COMPILER_FLAGS,
        )
        for source in sorted(Path("kinematics_core").rglob("*.pyx"))
    ]
    return cythonize(extensions, build_dir="build/cython", compiler_directives=directives, quiet=True)


setup(
    name=PACKAGE,
    version="0.1.0",
    license="Apache-2.0",
    packages=find_packages(include=["kinematics_core*", "kinematics_nodes*"]),
    package_data={"": ["py.typed", "*.pyi"]},
    ext_modules=kernels(),
    python_requires=">=3.10",
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML"],
    zip_safe=False,
)
