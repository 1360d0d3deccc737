"""The C extension; everything else is in pyproject.toml."""

import os
from glob import glob

from setuptools import Extension, setup

CORE = "admm4pop_cli/core/c"

# No -march: vector instructions are picked at run time. No -ffast-math: the core relies on NaN and infinity.
FLAGS = [
    "-std=gnu11",
    os.environ.get("ADMM4POP_OPTIMIZE", "-O3"),  # a sanitizer's build is far quicker at -O1
    "-fno-wrapv",  # Python's default, which keeps loops over an int from being vectorized
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fopenmp-simd",  # the loop hints alone; no OpenMP library is linked
    "-fvisibility=hidden",
    "-Wall",
    "-Wextra",
]

setup(
    ext_modules=[
        Extension(
            "admm4pop_cli.core._native",
            sorted(glob(f"{CORE}/*/*.c")),
            depends=sorted(glob(f"{CORE}/*/*.h")),
            include_dirs=[CORE],
            define_macros=[("Py_LIMITED_API", "0x030B0000")],
            py_limited_api=True,
            extra_compile_args=[*FLAGS, "-pthread"],
            extra_link_args=["-pthread"],
            libraries=["m"],
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
