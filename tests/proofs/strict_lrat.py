"""A replay of LRAT that is as strict as cake_lpr was seen to be, for where that program is absent.

Clauses are lists, so a literal that is there twice counts twice. A RAT step must name every candidate.
"""

from itertools import takewhile


class Rejected(Exception):
    pass


def replay(clauses, proof):
    """Raises Rejected unless the bytes, text or binary, refute the clauses. Returns the lemmas."""
    live, lemmas = dict(enumerate(clauses, 1)), []
    for is_deletion, numbers in _binary_steps(proof) if b"\0" in proof else _text_steps(proof):
        if is_deletion:
            for number in numbers[:-1]:
                del live[number]
            continue
        end = numbers.index(0)
        number, lemma, hints = numbers[0], numbers[1:end], numbers[end + 1 : -1]
        if number in live or (lemma and lemma[0] in lemma[1:]):
            raise Rejected(f"lemma {number} has an id that is in use, or a witness")
        _check_lemma(live, lemma, hints)
        live[number] = lemma
        lemmas.append(lemma)
    if [] not in live.values():
        raise Rejected("the empty clause is missing")
    return lemmas


def _check_lemma(live, lemma, hints):
    false = set(lemma)
    if _reaches_conflict(live, false, hints):
        return
    if not lemma:
        raise Rejected("the hints of the empty clause end in no conflict")
    for number, candidate in live.items():
        if -lemma[0] not in candidate:
            continue
        if -number not in hints:
            raise Rejected(f"the candidate {number} of {lemma} is not named")
        others = set(candidate) - {-lemma[0]}
        is_satisfied = any(-literal in false for literal in others)
        if not (is_satisfied or _reaches_conflict(live, false | others, hints[hints.index(-number) + 1 :])):
            raise Rejected(f"the resolvent of {lemma} with {number} is not refuted")


def _reaches_conflict(live, false, hints):
    """By the hints before the next candidate. It adds to the set of false literals."""
    for hint in takewhile(lambda hint: hint > 0, hints):
        rest = [literal for literal in live[hint] if literal not in false]
        if not rest:
            return True
        if len(rest) > 1:
            raise Rejected(f"the hint {hint} leaves {rest}, which is no unit")
        false.add(-rest[0])
    return False


def _text_steps(proof):
    for words in map(bytes.split, proof.splitlines()):
        is_deletion = words[1] == b"d"
        yield is_deletion, list(map(int, words[2:] if is_deletion else words))


def _binary_steps(proof):
    data = iter(proof)
    for kind in data:
        is_deletion = {b"a": False, b"d": True}[bytes([kind])]
        numbers = _numbers_to_zero(data)
        yield is_deletion, numbers if is_deletion else numbers + _numbers_to_zero(data)


def _numbers_to_zero(data):
    numbers, code, shift = [], 0, 0
    while numbers[-1:] != [0]:
        byte = next(data)
        code, shift = code | (byte & 127) << shift, shift + 7
        if byte < 128:
            numbers.append(-(code >> 1) if code & 1 else code >> 1)
            code = shift = 0
    return numbers
