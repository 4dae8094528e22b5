"""The examples, and the snippets of the README and docs/, as a reader would run them."""

import lzma
import re
import shlex
import subprocess
import sys

import pytest

from benchmarks import families
from tests.support import PROJECT, is_verified, run_command

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
NEEDS_A_CLUSTER = re.compile(r"--ray|^treengeling (serve|submit|jobs|status|result|cancel)")
HAS_PLACEHOLDERS = re.compile(r"\b(FILE|PROOF|MAP)\b")


def blocks(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    return [text for tag, text in found if tag == language]


def commands(page):
    lines = (re.split(r"  +", line)[0] for block in blocks(page, "") for line in block.splitlines())
    ours = (line for line in lines if line.startswith("treengeling "))
    return [line for line in ours if not (NEEDS_A_CLUSTER.search(line) or HAS_PLACEHOLDERS.search(line))]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    families.write_dimacs(families.van_der_waerden(58, (3, 8)), tmp_path / "hard.cnf")
    for name in "hard.cnf.xz", "schur.cnf.xz":
        (tmp_path / name).write_bytes(lzma.compress((tmp_path / "hard.cnf").read_bytes()))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_example(name, *arguments):
    return subprocess.check_output([sys.executable, PROJECT / "examples" / name, *arguments], text=True)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_snippets_run(folder, page):
    for block in blocks(page, "python"):
        exec(block, {})


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_run(folder, page):
    for line in commands(page):
        run = run_command(*shlex.split(line)[1:], cwd=folder)
        expected = 0 if line.split()[1] in ("check", "cube", "options", "simplify", "estimate") else 20
        assert (run.returncode, run.stderr) == (expected, ""), line


def test_every_link_leads_to_a_file():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_link_to_a_section_leads_to_its_heading():
    for page in PAGES:
        for target, section in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text()):
            headings = re.findall(
                r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.MULTILINE
            )
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert section in anchors, (page.name, target, section)


def test_every_path_that_a_page_names_exists():
    tops = "treengeling|nodes|lookahead|cloning|tests|benchmarks"
    for page in PAGES:
        for path in re.findall(rf"`((?:{tops})/[\w/.]*)`", page.read_text()):
            assert (PROJECT / path).exists(), (page.name, path)


def test_the_schur_example_proves_its_number(folder):
    assert run_example("schur_number.py", "3").startswith("S(3) = 13;")
    assert is_verified(folder / "schur.cnf", folder / "schur.drat")


def test_the_pysat_example_counts_the_placements():
    assert run_example("queens_with_pysat.py", "8") == "8 queens can be placed in 92 ways\n"


def test_the_counting_example_finds_the_published_number():
    lines = run_example("latin_squares.py", "3").splitlines()
    assert (lines[0], len(lines), lines[-1]) == ("12 squares, such as", 8, "9 diagonals")


def test_the_estimating_example_solves_an_easy_formula_and_simplifies_a_hard_one(folder):
    assert run_example("cost_before_solving.py", "hard.cnf", "600") == "UNSAT\n"
    families.write_dimacs(families.uniform_random(3, 600, 3000, 1), folder / "endless.cnf")
    assert "simple.cnf has" in run_example("cost_before_solving.py", "endless.cnf", "5")


def test_the_batch_example_finds_the_known_numbers():
    assert [line.split()[-1] for line in run_example("batch_of_jobs.py").splitlines()] == [
        "9",
        "18",
        "22",
        "32",
        "46",
    ]
