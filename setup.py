"""Build the Cython core. TREENGELING_BUILD chooses `release` (the default), `assert` or `sanitize`."""

import gc
import os
import runpy
import subprocess
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE_FOLDERS = ("nodes", "lookahead", "cloning")
CIMPORT_ROOT = Path("build/cimport")
JOB_BYTES = 512 << 20  # of memory, for Cython or the compiler on the largest module
JOBS = runpy.run_path("treengeling/common/machine.py")["usable_processes"](JOB_BYTES)
COLLECTION_INTERVAL = 500_000  # objects; at Python's 700, Cython spends much of its time collecting
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# No -march: one wheel has to run on every CPU of a cluster.
COMPILER_FLAGS = {
    "release": ["-O3", "-g0", "-DNDEBUG", "-fno-wrapv", "-Wno-sign-compare", "-Wno-unused"],
    "assert": ["-O1", "-g1", "-UNDEBUG"],
    "sanitize": ["-O1", "-g1", "-UNDEBUG", "-fno-omit-frame-pointer", *SANITIZERS],
}
# Every module starts with Python's header, and reading it takes longer than compiling most of them.
# Cython marks the code that runs once, at import. Optimising that in full is a third of GCC's work.
PRELUDE = """\
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <math.h>
#if defined(__GNUC__) && !defined(__clang__)
#define CYTHON_SMALL_CODE __attribute__((cold, optimize("O0")))
#endif
"""
# The bindings only convert arguments, and are the slowest to optimise. They get -O1, and so can't use the
# precompiled prelude, which brings its own level with it.
BINDINGS = Path("treengeling/core")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
}

KIND = os.environ.get("TREENGELING_BUILD", "release")
if KIND not in COMPILER_FLAGS:
    raise SystemExit(f"TREENGELING_BUILD must be one of {', '.join(COMPILER_FLAGS)}, not {KIND!r}")


def link_core_folders() -> None:
    """Make the top-level folders cimportable as `treengeling.nodes` and so on."""
    package = CIMPORT_ROOT / "treengeling"
    package.mkdir(parents=True, exist_ok=True)
    for folder in CORE_FOLDERS:
        if not (package / folder).is_symlink():
            (package / folder).symlink_to(Path("../../..") / folder, target_is_directory=True)


def declare_option_fields() -> None:
    """Write the core's `Options` struct from the option table."""
    table = runpy.run_path("treengeling/options.py")["CORE_OPTIONS"]
    text = "cdef struct Options:\n" + "".join(f"    unsigned int {option.name}\n" for option in table)
    target = CIMPORT_ROOT / "treengeling/option_fields.pxd"
    if not target.exists() or target.read_text() != text:
        target.write_text(text)


def extension_for(source: Path) -> Extension:
    return Extension(
        "treengeling." + ".".join(source.with_suffix("").parts).removeprefix("treengeling."),
        [str(source)],
        extra_compile_args=[*COMPILER_FLAGS[KIND]],
        extra_link_args=SANITIZERS if KIND == "sanitize" else [],
    )


class BuildCore(build_ext):
    """Compile in parallel, and keep the objects of each kind of build apart."""

    def build_extensions(self) -> None:
        self.remove_stale_modules(Path(self.build_lib))
        prelude = self.precompile_prelude()
        for extension in self.extensions:
            is_binding = Path(*extension.name.split(".")).parent == BINDINGS
            extension.extra_compile_args += ["-O1"] if is_binding else ["-include", str(prelude)]
        with ThreadPoolExecutor(JOBS) as pool:
            list(pool.map(self.build_extension, self.extensions))

    def remove_stale_modules(self, top: Path) -> None:
        """A module that has moved or gone leaves its binary behind, which may hide a folder of that name."""
        current = {
            top / (extension.name.replace(".", "/") + EXTENSION_SUFFIXES[0]) for extension in self.extensions
        }
        for binary in set((top / "treengeling").rglob(f"*{EXTENSION_SUFFIXES[0]}")) - current:
            binary.unlink()

    def precompile_prelude(self) -> Path:
        """A compiler that can't make or use the precompiled form reads the text."""
        prelude = Path(self.build_temp, "prelude.h")
        prelude.parent.mkdir(parents=True, exist_ok=True)
        prelude.write_text(PRELUDE)
        includes = [f"-I{folder}" for folder in self.include_dirs]
        command = [*self.compiler.compiler_so, *includes, *COMPILER_FLAGS[KIND], "-x", "c-header", prelude]
        subprocess.run([*command, "-o", f"{prelude}.gch"], check=False)
        return prelude

    def copy_extensions_to_source(self) -> None:
        self.remove_stale_modules(Path())
        for extension in self.extensions:
            Path(*extension.name.split(".")[:-1]).mkdir(parents=True, exist_ok=True)
        super().copy_extensions_to_source()


if __name__ == "__main__":  # Cython's worker processes may import this file
    gc.set_threshold(COLLECTION_INTERVAL)
    link_core_folders()
    declare_option_fields()
    sources = [
        source for top in (*CORE_FOLDERS, "treengeling") for source in sorted(Path(top).rglob("*.pyx"))
    ]
    setup(
        ext_modules=cythonize(  # type: ignore[no-untyped-call]
            [extension_for(source) for source in sources],
            include_path=[str(CIMPORT_ROOT)],
            build_dir="build/c",
            compiler_directives=DIRECTIVES,
            nthreads=JOBS,
        ),
        cmdclass={"build_ext": BuildCore},
        options={"build": {"build_base": f"build/{KIND}", "build_lib": f"build/{KIND}/lib"}},
    )
