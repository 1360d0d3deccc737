"""The C extension; everything else is in pyproject.toml."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from glob import glob
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = "admm4pop_cli/core/c"

# An operator is one file, and needs no other entry.
OPERATORS = " ".join(f"X({file.stem})" for file in sorted(Path(CORE, "operators").glob("*.c")))

# No -march: vector instructions are picked at run time. No -ffast-math: the core relies on NaN and infinity.
FLAGS = [
    "-std=gnu11",
    os.environ.get("ADMM4POP_OPTIMIZE", "-O3"),  # a sanitizer's build is far quicker at -O1
    "-fno-wrapv",  # Python's default, which keeps loops over an int from being vectorized
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fopenmp-simd",  # the loop hints alone; no OpenMP library is linked
    "-pthread",
    "-fvisibility=hidden",
    "-Wall",
    "-Wextra",
]


class BuildCore(build_ext):
    def run(self) -> None:
        if sys.platform == "win32":  # the core needs GNU C, and both it and the child processes need POSIX
            raise SystemExit(
                "error: admm4pop does not run on Windows itself\n"
                "  Run `wsl --install`, and install admm4pop in the Linux that it gives you."
            )
        super().run()

    def build_extension(self, extension: Extension) -> None:
        """Compiles the files side by side; setuptools does so only for whole extensions."""
        compile_in_turn = self.compiler.compile

        def compile_at_once(sources: list[str], **options: object) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as threads:
                objects = threads.map(lambda source: compile_in_turn([source], **options), sources)
                return [name for (name,) in objects]

        self.compiler.compile = compile_at_once
        super().build_extension(extension)


setup(
    cmdclass={"build_ext": BuildCore},
    ext_modules=[
        Extension(
            "admm4pop_cli.core._native",
            sorted(glob(f"{CORE}/*/*.c")),
            depends=sorted(glob(f"{CORE}/*/*.h")),
            include_dirs=[CORE],
            define_macros=[("Py_LIMITED_API", "0x030B0000"), ("EACH_OPERATOR(X)", OPERATORS)],
            py_limited_api=True,
            extra_compile_args=FLAGS,
            extra_link_args=["-pthread"],
            libraries=["m"],
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
