"""The command that checks a proof."""

from typing import Any

import click

from treengeling.cli import streams
from treengeling.cli.display import share_display
from treengeling.cli.flags import DURATION, HELP, checker_flag, strict_flag
from treengeling.cli.output import comment_log
from treengeling.errors import WrongProof
from treengeling.job.checking import check


@click.command(context_settings=HELP)
@click.argument("file")
@click.argument("proof")
@click.option("-t", "--workers", type=int, metavar="N", help="For a folder. Default: the usable cores.")
@click.option(
    "--ray", metavar="ADDRESS", help="Check a folder on Ray: local, auto, HOST:PORT or ray://HOST:PORT."
)
@click.option("--timeout", type=DURATION, help="Give up with s UNKNOWN. Seconds, or as 10m, 2h or 3d.")
@click.option("--lrat", metavar="OUT", help="Convert a proof that holds to trimmed LRAT.")
@click.option("--join", metavar="OUT", help="Join a folder that holds into one file of DRAT or DSR.")
@click.option("--export", metavar="DIR", help="Write each piece of a folder as a formula with its proof.")
@click.option("--ranges", metavar="DIR", help="Write a folder in the form in which cake_lpr checks any size.")
@click.option("--binary", is_flag=True, help="Write --lrat and --join in binary, not as text.")
@click.option("--graph", type=int, metavar="N", help="Accept a folder that rests on this claim.")
@checker_flag
@strict_flag
def check_command(file: str, proof: str, **chosen: Any) -> int:
    """Check a proof that FILE is unsatisfiable, or that its cubes are. Exit code 0 if it is verified, else 1.

    PROOF is a folder of --proof-dir, or a file of DRAT, DSR or LRAT. A file may be an archive, and one of the
    two - for standard input.
    """
    if file == proof == "-":
        raise click.UsageError("only one of the formula and the proof can come from standard input")
    streams.deadline.shorten(chosen["timeout"])
    comment_log(quiet=False, verbose=False)
    sources = streams.input_source(file), streams.input_source(proof)
    try:
        with share_display("checked") as show:
            verdict = check(*sources, progress=lambda progress: show(progress.closed), **chosen)
    except WrongProof as error:
        return _answer("NOT VERIFIED", str(error))
    except TimeoutError as error:
        return _answer("UNKNOWN", str(error))
    return _answer("VERIFIED", verdict.reason, verdict.caveat)


def _answer(word: str, *comments: str | None) -> int:
    """Returns the exit code."""
    streams.keep_writing_at_signals()
    for comment in filter(None, comments):
        print("c", comment)
    print("s", word)
    return 0 if word == "VERIFIED" else 1
