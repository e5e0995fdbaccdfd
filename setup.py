"""Builds the compiled core. Everything else about the package is in pyproject.toml."""

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = "edgecli/stages/core"

# No fused multiply-add, so that every CPU rounds as NumPy does. The last two flags change no
# result: they let loops with a square root or a comparison be vectorised.
UNIX_FLAGS = ["-std=c99", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise"]


class BuildCore(build_ext):
    def build_extension(self, ext: Extension) -> None:
        ext.extra_compile_args = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else UNIX_FLAGS
        super().build_extension(ext)


setup(
    ext_modules=[
        Extension(
            "edgecli.stages.core.compiled",
            sources=[f"{CORE}/{name}.c" for name in ("module", "loops", "median", "png")],
            depends=[f"{CORE}/loops.h", f"{CORE}/compiler.h"],
            py_limited_api=True,
            optional=True,  # without a compiler, the NumPy twin does the work
        )
    ],
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
