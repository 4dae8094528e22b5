"""Each layer imports and cimports only those below it. The sources are read, and nothing is imported."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[1]
PACKAGE = "treengeling"
CORE_FOLDERS = "nodes", "lookahead", "cloning"
SUFFIXES = ".py", ".pyi", ".pyx", ".pxd"
LAYERS = (
    # The build writes `option_fields` from `options`.
    {"errors", "messages", "version", "options", "option_fields", "progress", "result"},
    {"common"},
    {"nodes"},
    {"lookahead"},
    {"cloning"},
    {"core"},
    {"formats"},
    {"proofs"},
    {"worker"},
    {"executors"},
    {"scheduler"},
    {"engine"},
    {"job"},
    {"api", "service", "incremental"},
    {"cli"},
    {"__init__", "__main__"},
)
HEIGHTS = {name: height for height, layer in enumerate(LAYERS) for name in layer}
FOR_USERS = {"__init__", "__main__", "api", "errors", "messages", "options", "progress", "result", "version"}
CHECKER = "treengeling.proofs.checker"
# It gets a file's bytes as the DIMACS reader does. None of these modules knows of clauses.
BYTE_READERS = [
    f"treengeling.formats.{name}"
    for name in ("streams.archives", "streams.chunks", "streams.files", "faults")
]
CHECKER_MAY_USE = CHECKER, "treengeling.errors", "treengeling.common.deadline", *BYTE_READERS

STRING_OR_COMMENT = re.compile(r'""".*?"""|\'\'\'.*?\'\'\'|"[^"\n]*"|\'[^\'\n]*\'|#[^\n]*', re.DOTALL)
CYTHON_IMPORT = re.compile(r"^[ \t]*((?:from +[\w.]+ +)?(c?)import +(?:\([^)]*\)|(?:\\\n|.)+))", re.MULTILINE)


class Sources:
    def __init__(self, project):
        tops = [project / top for top in (PACKAGE, *CORE_FOLDERS)]
        paths = [path for top in tops for path in sorted(top.rglob("*")) if path.suffix in SUFFIXES]
        self.files = {path.relative_to(project): path.read_text() for path in paths}
        self.modules = set(map(module_of, self.files))
        self.uses = [
            (path, target, is_cimport)
            for path, text in self.files.items()
            for statement, is_cimport in import_statements(path, text)
            for target in self._targets(path, statement)
            if is_within(target, PACKAGE)
        ]

    def upward_uses(self):
        return [
            f"{path} uses {used}" for path, used, _ in self.uses if height(used) > height(module_of(path))
        ]

    def checker_s_uses_of_the_solver(self):
        return [
            f"{path} uses {used}"
            for path, used, _ in self.uses
            if is_within(module_of(path), CHECKER) and not is_within(used, *CHECKER_MAY_USE)
        ]

    def cimport_cycle(self):
        """A .pyx and its .pxd are one module."""
        graph = TopologicalSorter()
        for path, used, is_cimport in self.uses:
            if is_cimport and used != module_of(path):
                graph.add(module_of(path), used)
        try:
            graph.prepare()
        except CycleError as error:
            return error.args[1]
        return []

    def loose_modules(self):
        return {path.stem for path in self.files if path.parent == Path(PACKAGE)} - FOR_USERS

    def _targets(self, path, statement):
        if isinstance(statement, ast.Import):
            return [alias.name for alias in statement.names]
        parents = parts_of(path)[: -statement.level] if statement.level else ()
        base = ".".join([*parents, *filter(None, [statement.module])])
        named = (f"{base}.{alias.name}" for alias in statement.names)
        return sorted({name if name in self.modules else base for name in named})


def import_statements(path, text):
    """At any depth: inside functions and under TYPE_CHECKING too."""
    if path.suffix in (".py", ".pyi"):
        nodes = ast.walk(ast.parse(text))
        return [(node, False) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    found = CYTHON_IMPORT.findall(STRING_OR_COMMENT.sub("", text))
    return [(ast.parse(re.sub(r"\bcimport\b", "import", line)).body[0], bool(c)) for line, c in found]


def parts_of(path):
    parts = path.with_suffix("").parts
    return parts if parts[0] == PACKAGE else (PACKAGE, *parts)


def module_of(path):
    return ".".join(parts_of(path)).removesuffix(".__init__")


def is_within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def height(module):
    name = [*module.split("."), "__init__"][1]
    assert name in HEIGHTS, f"{module} is in no layer"
    return HEIGHTS[name]


@pytest.fixture(scope="module")
def ours():
    return Sources(PROJECT)


def made_up(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return Sources(folder)


def test_every_kind_of_source_is_read_and_has_a_layer(ours):
    assert {path.suffix for path, _, _ in ours.uses} == set(SUFFIXES)
    assert {height(module) for module in ours.modules} == set(range(len(LAYERS)))


def test_no_module_uses_a_layer_above_its_own(ours):
    assert ours.upward_uses() == []


def test_the_checker_uses_nothing_of_the_solver(ours):
    assert ours.checker_s_uses_of_the_solver() == []


def test_cimports_form_no_cycle(ours):
    assert ours.cimport_cycle() == []


def test_only_the_modules_that_users_import_lie_loose(ours):
    assert ours.loose_modules() == set()


@pytest.mark.parametrize(
    ("file", "text", "used"),
    [
        ("treengeling/engine/a.py", "import os, treengeling.job.job as job", "treengeling.job.job"),
        ("treengeling/engine/a.py", "def f():\n    from treengeling.job import job", "treengeling.job.job"),
        (
            "treengeling/engine/a.py",
            "if TYPE_CHECKING:\n    from ..job.job import Job",
            "treengeling.job.job",
        ),
        ("treengeling/engine/__init__.py", "from ..job import job", "treengeling.job.job"),
        ("treengeling/engine/a.py", "from treengeling import Status", "treengeling"),
        ("treengeling/core/a.pyi", "from treengeling.job.job import Job", "treengeling.job.job"),
        ("treengeling/core/a.pyx", "def f():\n    import treengeling.job.job  # late", "treengeling.job.job"),
        (
            "nodes/a.pyx",
            "from treengeling.lookahead.b cimport (\n    x,\n    y,\n)",
            "treengeling.lookahead.b",
        ),
        ("nodes/a.pxd", "cimport treengeling.cloning.b as b", "treengeling.cloning.b"),
    ],
)
def test_an_upward_use_is_caught(tmp_path, file, text, used):
    sources = made_up(tmp_path, {file: text, "treengeling/job/job.py": "import treengeling.engine"})
    assert sources.upward_uses() == [f"{file} uses {used}"]


def test_a_cycle_a_loose_module_and_a_checker_that_uses_the_solver_are_caught(tmp_path):
    files = {
        "nodes/a.pyx": "from treengeling.nodes.b cimport x",
        "nodes/b.pxd": "from treengeling.nodes.a cimport y",
        "treengeling/helpers.py": "",
        "treengeling/proofs/checker/c.pyx": "from treengeling.nodes.a cimport y",
    }
    sources = made_up(tmp_path, files)
    assert set(sources.cimport_cycle()) == {"treengeling.nodes.a", "treengeling.nodes.b"}
    assert sources.loose_modules() == {"helpers"}
    assert sources.checker_s_uses_of_the_solver() == [
        "treengeling/proofs/checker/c.pyx uses treengeling.nodes.a"
    ]
