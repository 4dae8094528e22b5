"""Build the Cython core. TREENGELING_BUILD chooses `release` (the default), `assert` or `sanitize`."""

import os
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE_FOLDERS = ("nodes", "lookahead", "cloning")
CIMPORT_ROOT = Path("build/cimport")
JOBS = os.cpu_count() or 1
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# No -march: one wheel has to run on every CPU of a cluster.
COMPILER_FLAGS = {
    "release": ["-O3", "-g0", "-DNDEBUG", "-fno-wrapv"],
    "assert": ["-O1", "-g1", "-UNDEBUG"],
    "sanitize": ["-O1", "-g1", "-UNDEBUG", "-fno-omit-frame-pointer", *SANITIZERS],
}
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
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
        extra_compile_args=COMPILER_FLAGS[KIND],
        extra_link_args=SANITIZERS if KIND == "sanitize" else [],
    )


class BuildCore(build_ext):
    """Compile in parallel, and keep the objects of each kind of build apart."""

    def build_extensions(self) -> None:
        with ThreadPoolExecutor(JOBS) as pool:
            list(pool.map(self.build_extension, self.extensions))

    def copy_extensions_to_source(self) -> None:
        for extension in self.extensions:
            Path(*extension.name.split(".")[:-1]).mkdir(parents=True, exist_ok=True)
        super().copy_extensions_to_source()


if __name__ == "__main__":  # Cython's worker processes may import this file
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
