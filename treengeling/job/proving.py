"""Which proof a run keeps, how it starts or goes on, and what becomes of a piece that fails."""

from treengeling.common.deadline import TimeIsUp
from treengeling.common.settings import StrPath
from treengeling.errors import CheckerError, InternalError, TreengelingError
from treengeling.formats.formula import Formula
from treengeling.job.question import Problem
from treengeling.job.run import Run
from treengeling.job.structure import Recovered
from treengeling.proofs.proof import Proof, RejectedPiece
from treengeling.proofs.tree_proof import TreeProof, proof_sinks


def start_proof(problem: Problem, recovered: Recovered, run: Run, is_one_process: bool) -> Proof:
    """It leads to the problem's formula, unless it resumes. The online check may start from a trusted one."""
    earlier, guard = run.earlier, problem.guard
    premise = guard.premise if guard else problem.formula
    proof: Proof
    if run.settings.is_in_pieces:
        proof = _piece_proof(premise, guard is not None, recovered, run, is_one_process)
    else:
        writer = run.files.proof
        sinks = proof_sinks(recovered.trusted or premise, run.settings, writer, earlier is not None, guard)
        sinks += [run.measure_proof] * run.settings.samples
        proof = TreeProof(sinks, earlier.deletions if earlier else {}, writer, guard)
    if earlier is None:
        proof.append(problem.derivation)
    return proof


def with_evidence_kept(error: RejectedPiece | CheckerError, folder: StrPath | None) -> TreengelingError:
    """In that folder, or else among the temporary files."""
    import tempfile

    is_ours = isinstance(error, RejectedPiece)
    kind, cause = (InternalError, f"{error}; please report this") if is_ours else (CheckerError, str(error))
    if not error.evidence:
        return kind(cause)
    try:
        with tempfile.NamedTemporaryFile(
            prefix="treengeling-rejected-", suffix=".zip", dir=folder, delete=False
        ) as file:
            file.write(error.evidence)
    except OSError as failure:
        return kind(f"{cause} (the piece can't be kept: {failure.strerror})")
    return kind(f"{cause}, with {file.name}" if is_ours else f"{cause}; the piece is in {file.name}")


def _piece_proof(
    premise: Formula, within_cubes: bool, recovered: Recovered, run: Run, is_one_process: bool
) -> Proof:
    from treengeling.proofs.outside_checker import OutsideChecker
    from treengeling.proofs.piece_proof import PieceProof
    from treengeling.proofs.symmetry_steps import declaration_of

    def poll() -> None:
        if run.clock.stop.is_set():
            raise TimeIsUp

    earlier, folder = run.earlier, run.files.pieces
    durable = run.settings.checkpoint is not None or not is_one_process
    program, patience = run.settings.checker, run.settings.values["checker_patience"]
    checker = None if program is None else OutsideChecker(str(program), patience)
    proof = PieceProof(folder.destination if folder else None, durable, poll, checker)
    if earlier and earlier.ledger:
        proof.resume(earlier.ledger, earlier.deletions)
    else:
        proof.begin(
            premise.literals,
            within_cubes,
            recovered.graph and declaration_of(*recovered.graph),
            recovered.lex,
        )
    return proof
