"""A checkpoint as the fields and arrays of a container, and back. The names here are the stored format."""

from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import ClauseBatch, Path, Role
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.job.checkpoints.container import Arrays, Damaged
from treengeling.job.checkpoints.contents import VERSION, Checkpoint, Identity, SavedRoot, packed, unpacked
from treengeling.job.checkpoints.counts import decode_count, decode_paths, encode_count
from treengeling.job.checkpoints.orders import decode_order, encode_order
from treengeling.job.checkpoints.validation import validate
from treengeling.proofs.proof import SavedLedger
from treengeling.proofs.proof_file import ProofMark
from treengeling.result import Status
from treengeling.scheduler import SavedSearch, SavedTree, Tally

ROLES = {"learning": Role.BRANCH, "lookahead": Role.LOOKAHEAD, "portfolio": Role.MEMBER, "walk": Role.WALKER}
ROLES["count"] = Role.COUNTER
ROOT_FIELDS = "variables", "rounds", "uniform", "one_length"
NAMES = {role: name for name, role in ROLES.items()}


def encode(checkpoint: Checkpoint) -> tuple[int, dict[str, Any], Arrays]:
    root, search = checkpoint.root, checkpoint.search
    trees = {role: tree for role, tree in search.trees.items() if role is not Role.COUNTER}
    header = {
        "kind": "checkpoint",
        "formula": checkpoint.formula._asdict(),
        "source": checkpoint.source,
        "proof": checkpoint.proof and checkpoint.proof._asdict(),
        "seconds": checkpoint.seconds,
        "counts": checkpoint.counts,
        "status": checkpoint.status.name,
        "root": root and {name: getattr(root, name) for name in ROOT_FIELDS},
        "trees": {NAMES[role]: _encode_tree(tree) for role, tree in trees.items()},
        "lore": len(search.backup),
        "deletions": [(NAMES[role], cube, len(data)) for (role, cube), data in checkpoint.deletions.items()],
        "tally": asdict(search.tally),
        "notes": {NAMES[role]: notes for role, notes in search.notes.items()},
        "has_checker": checkpoint.has_checker,
        "ledger": checkpoint.ledger and {"files": checkpoint.ledger.files},
    }
    arrays: dict[str, NDArray[Any]] = {
        "shortest": np.array(search.shortest, np.int32),
        "deletions": np.frombuffer(b"".join(checkpoint.deletions.values()), np.uint8),
    }
    if checkpoint.count is not None:
        header["count"], more = encode_count(checkpoint.count, search.counted_paths)
        arrays |= more
    if (searched := root or checkpoint.count) and searched.order is not None:
        header["order"], more = encode_order(searched.order)
        arrays |= more
    if checkpoint.model is not None:
        arrays["model"] = packed(checkpoint.model)
    if root is not None:
        arrays |= {"names": root.names, "clauses": root.clauses, "steps": root.steps, "loose": root.loose}
    if (ledger := checkpoint.ledger) is not None:
        arrays["ledger.names"] = np.frombuffer(b"".join(ledger.names), np.uint8)
        arrays["ledger.facts"] = np.array(
            [literal for fact in ledger.facts for literal in (*fact, 0)], np.int32
        )
        arrays["ledger.root"] = np.frombuffer(ledger.root, np.uint8)
    for index, backup in enumerate(search.backup):
        arrays[f"lore.{index}.clauses"], arrays[f"lore.{index}.glues"] = backup.clauses, backup.glues
        arrays[f"lore.{index}.deletions"] = np.frombuffer(backup.deletions, np.uint8)
    return VERSION, header, arrays


def decode(version: int, header: dict[str, Any], arrays: Arrays) -> Checkpoint:
    try:
        checkpoint = _decode(version, header, arrays)
        validate(checkpoint)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise Damaged(f"its contents are malformed ({type(error).__name__}: {error})") from error
    return checkpoint


def _encode_tree(tree: SavedTree) -> dict[str, Any]:
    nodes = [{"cube": cube, "path": path and vars(path)} for cube, path in tree.open]
    return {"open": nodes, "closed": tree.closed, "progress": tree.progress}


def _decode(version: int, header: dict[str, Any], arrays: Arrays) -> Checkpoint:
    formula, root, status = Identity(**header["formula"]), header["root"], Status[header["status"]]
    order = decode_order(header["order"], arrays) if "order" in header else None
    if version == 1 and root is not None:
        root = {**root, "variables": formula.variables}
    if root is not None:
        root = {**root, "loose": arrays["loose"] if version > 2 else np.zeros(0, np.int32), "order": order}
    model = None
    count = decode_count(header["count"], arrays, order) if "count" in header else None
    if status is Status.SAT and count is None:
        if not formula.variables <= min(8 * arrays["model"].size, MAX_VARIABLE):
            raise ValueError("the model is too short")
        model = unpacked(arrays["model"], formula.variables)
    deletions, data, offset = {}, arrays["deletions"], 0
    for name, cube, size in header["deletions"]:
        deletions[ROLES[name], tuple(cube)] = data[offset : offset + size].tobytes()
        offset += size
    return Checkpoint(
        formula,
        str(header["source"]),
        None if header["proof"] is None else ProofMark(**header["proof"]),
        float(header["seconds"]),
        {name: int(count) for name, count in header["counts"].items()},
        status,
        model,
        None if root is None else SavedRoot(arrays["names"], arrays["clauses"], arrays["steps"], **root),
        _decode_search(header, arrays),
        deletions,
        _decode_ledger(header["ledger"], arrays) if version > 2 else None,
        count,
        version,
        header.get("has_checker") is True,
    )


def _decode_ledger(ledger: dict[str, Any] | None, arrays: Arrays) -> SavedLedger | None:
    if ledger is None:
        return None
    from treengeling.proofs.checker.clauses import each_clause
    from treengeling.proofs.receipts import each_name

    names, facts = (
        list(each_name(arrays["ledger.names"].tobytes())),
        list(each_clause(arrays["ledger.facts"])),
    )
    files = {str(name): int(size) for name, size in ledger["files"].items()}
    return SavedLedger(names, facts, arrays["ledger.root"].tobytes(), files)


def _decode_search(header: dict[str, Any], arrays: Arrays) -> SavedSearch:
    backup = tuple(
        ClauseBatch(arrays[f"{name}.clauses"], arrays[f"{name}.glues"], arrays[f"{name}.deletions"].tobytes())
        for name in map("lore.{}".format, range(header["lore"]))
    )
    tally = {name: type(zero)(header["tally"].get(name, 0)) for name, zero in asdict(Tally()).items()}
    trees = {ROLES[name]: _decode_tree(tree) for name, tree in header["trees"].items()}
    if "count" in header:
        nodes = tuple(((), path) for path in decode_paths(header["count"]))
        trees = {Role.COUNTER: SavedTree(nodes, (), tally["progress"])}
    return SavedSearch(
        trees,
        tuple(arrays["shortest"].tolist()),
        backup,
        Tally(**tally),
        {ROLES[name]: dict(notes) for name, notes in header["notes"].items()},
    )


def _decode_tree(tree: dict[str, Any]) -> SavedTree:
    nodes = tuple((tuple(node["cube"]), _decode_path(node["path"])) for node in tree["open"])
    return SavedTree(nodes, tuple(map(tuple, tree["closed"])), float(tree["progress"]))


def _decode_path(path: dict[str, Any] | None) -> Path | None:
    if path is None:
        return None
    levels = tuple((int(size), decision, float(share)) for size, decision, share in path["levels"])
    return Path(tuple(path["trail"]), levels, float(path["share"]))
