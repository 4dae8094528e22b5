"""Check a proof file against a formula. The format is told by trying: LRAT, then DSR, then DRAT."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from treengeling.errors import ProofError
from treengeling.formats.faults import Fault
from treengeling.formats.streams.files import Readable
from treengeling.proofs.checker.backward import BackwardChecker
from treengeling.proofs.checker.clauses import Numbers, describe_wrong_lemma, each_clause, spell, validated
from treengeling.proofs.checker.lrat import LratChecker
from treengeling.proofs.checker.other_formats import refuse_other_format, unread_format
from treengeling.proofs.checker.rereading import Rereadable

HEAD_BYTES = 1 << 20
# Text has no NUL, never starts with `a`, and is ASCII outside its comments.
BINARY_START = re.compile(rb"a|d[^c\x80-\xff]*[\x80-\xff]")
CERTAIN_LEMMAS = 100  # no DRAT proof passes for LRAT that long

REFUTES_FORMULA = "the proof refutes the formula"
REFUTES_CUBES = "the proof refutes every cube, but not the formula outside them"
NO_CONFLICT = "the proof ends before propagation finds a conflict"

Reading = Callable[[], Iterable[bytes]]  # each call gives the proof's chunks from the start


@dataclass(frozen=True)
class Verdict:
    """Whether a proof holds, why in one line, and how many lemmas it has."""

    verified: bool
    reason: str
    lemmas: int
    caveat: str | None = None  # why cake_lpr would reject a proof that holds


class LratOutput(NamedTuple):
    write: Callable[[bytes], object]
    binary: bool


def check_proof(
    literals: Numbers,
    proof_path: str | os.PathLike[str] | Readable,
    cubes: Numbers | None = None,
    lrat: LratOutput | None = None,
) -> Verdict:
    """Check a text or binary proof of the formula `literals`, in which each clause is ended by 0.

    The proof is a path or an open file, and may be an archive. With `cubes`, it may derive their negations
    in place of the empty clause. If it holds, it is written to `lrat`. A file that can't be read or parsed
    raises ProofError.

    As in drat-trim, only the lemmas of DRAT and DSR that the goal needs are checked, the deletion of an
    absent clause is ignored, and the empty clause may be left out.
    """
    formula, goals = validated(literals), None if cubes is None else -validated(cubes)
    with closing(Rereadable(proof_path)) as proof:
        try:
            verdict, checker = _check(formula, goals, proof, lrat is not None)
        except (ProofError, Fault) as error:
            cause = error.cause.removeprefix("can't be read: ") if isinstance(error, Fault) else error
            raise ProofError(f"can't read the proof {proof.name!r}: {cause}") from None
    if verdict.verified and lrat is not None:
        if checker is None:
            raise ProofError(f"the proof {proof.name!r} is LRAT already")
        checker.write_lrat(*lrat)
    return verdict


def convert_to_lrat(literals: Numbers, proof: Reading, cubes: Numbers | None, lrat: LratOutput) -> Verdict:
    """As `check_proof`, for binary DRAT or DSR that is in no file."""
    goals = None if cubes is None else -validated(cubes)
    verdict, checker = _check_dsr_or_drat(validated(literals), goals, proof, binary=True, keeps_hints=True)
    if verdict.verified:
        assert checker is not None
        checker.write_lrat(*lrat)
    return verdict


def _check(
    formula: Numbers, goals: Numbers | None, proof: Rereadable, keeps_hints: bool
) -> tuple[Verdict, BackwardChecker | None]:
    """Each reading is sound, so any may verify it. A failure is told as the likeliest reading found it."""
    head = proof.head(HEAD_BYTES)
    refuse_other_format(head)
    binary = b"\0" in head or bool(BINARY_START.match(head))
    as_lrat = _check_lrat(formula, goals, proof, binary)
    if isinstance(as_lrat, Verdict) and as_lrat.verified:
        return as_lrat, None
    try:
        if proof.can_restart:
            verdict, checker = _check_dsr_or_drat(formula, goals, proof.chunks, binary, keeps_hints)
            if verdict.verified or as_lrat is None:
                return verdict, checker
    except ProofError:
        if as_lrat is None:
            raise
    if not isinstance(as_lrat, Verdict):
        raise as_lrat or ProofError("it is malformed")
    return as_lrat, None


def _check_lrat(
    formula: Numbers, goals: Numbers | None, proof: Rereadable, binary: bool
) -> Verdict | ProofError | None:
    """None if nothing suggests that it is LRAT."""
    checker, wrong = LratChecker(formula.tobytes(), binary), None
    for variable in () if goals is None else set(abs(goals).tolist()) - {0}:
        checker.freeze(variable)
    try:
        for chunk in proof.chunks():
            if (wrong := checker.feed(chunk)) or checker.refuted:
                break
            if checker.plausible_lemmas > CERTAIN_LEMMAS:
                proof.stop_keeping()
        wrong = wrong or checker.end_proof()
    except ProofError as error:
        return error if checker.plausible_lemmas else None
    if wrong and checker.first_with_witness:
        return unread_format(f"LPR or LSR, since lemma {checker.first_with_witness} has a witness")
    if not checker.plausible_lemmas:
        return None
    if wrong:
        reason = f"lemma {wrong[0]} {spell(wrong[1])} does not follow from its hints, or its id is in use"
    elif checker.refuted:
        reason = REFUTES_FORMULA
    elif goals is None:
        reason = "the proof ends without the empty clause"
    elif checker.changes_frozen:
        reason = "a RAT step changes a variable of the cubes"
    else:
        live = checker.clauses()
        missing = (
            goal for goal in each_clause(goals) if not _is_tautology(goal) and frozenset(goal) not in live
        )
        reason = next(map(_describe_open_cube, missing), REFUTES_CUBES)
    if reason not in (REFUTES_FORMULA, REFUTES_CUBES):
        return Verdict(False, reason, checker.lemmas)
    return Verdict(True, reason, checker.lemmas, _caveat(checker))


def _caveat(checker: LratChecker) -> str | None:
    if checker.first_with_witness:
        return (
            f"cake_lpr may reject this file: lemma {checker.first_with_witness} repeats its first literal, "
            "which starts a witness there"
        )
    if checker.first_with_merged_hint:
        return (
            f"cake_lpr rejects this file: a hint of lemma {checker.first_with_merged_hint} is a unit only "
            "once its repeated literal is merged; LRAT that this release writes has no such hint"
        )
    return None


def _check_dsr_or_drat(
    formula: Numbers, goals: Numbers | None, proof: Reading, binary: bool, keeps_hints: bool
) -> tuple[Verdict, BackwardChecker | None]:
    """A lemma that repeats its first literal has a witness in DSR, and says nothing more in DRAT.

    LRAT has no witnesses, so a proof that is to become LRAT is taken as DRAT if it holds in both ways.
    """
    checker = BackwardChecker(formula, binary, True, keeps_hints)
    verdict = _check_backward(checker, goals, proof)
    if not checker.has_witness or (verdict.verified and not keeps_hints):
        return verdict, checker
    dsr_checker = checker if verdict.verified else None  # or else its memory is freed here
    checker = BackwardChecker(formula, binary, False, keeps_hints)
    as_drat = _check_backward(checker, goals, proof)
    return (as_drat, checker) if as_drat.verified else (verdict, dsr_checker)


def _check_backward(checker: BackwardChecker, goals: Numbers | None, proof: Reading) -> Verdict:
    for chunk in proof():
        checker.feed(chunk)
    checker.end_proof()
    if checker.has_conflict:
        checker.aim_at_conflict()
    elif goals is None:
        return Verdict(False, NO_CONFLICT, checker.lemmas)
    else:
        for goal in each_clause(goals):
            if not checker.aim_at_clause(goal):
                return Verdict(False, f"{NO_CONFLICT}, and {_describe_open_cube(goal)}", checker.lemmas)
    reason = REFUTES_FORMULA if checker.has_conflict else REFUTES_CUBES
    if wrong := checker.find_wrong_lemma():
        frozen = ", or changes a variable of the cubes" if reason is REFUTES_CUBES else ""
        return Verdict(False, describe_wrong_lemma(*wrong) + frozen, checker.lemmas)
    return Verdict(True, reason, checker.lemmas)


def _is_tautology(clause: tuple[int, ...]) -> bool:
    return len(set(clause)) > len(set(map(abs, clause)))


def _describe_open_cube(goal: tuple[int, ...]) -> str:
    return f"the cube {spell([-literal for literal in goal])} is not refuted"
