"""The number after `c MUST MULTIPLY BY`, with which a preprocessor accounts for what it has removed."""

import math
import re

from treengeling.formats.faults import Fault, quote
from treengeling.formats.formula import MAX_MULTIPLIER_BITS

LONGEST_MULTIPLIER = math.ceil(MAX_MULTIPLIER_BITS * math.log10(2))  # characters
PLAIN_DIGITS = 600  # Python may be set to refuse more
POWER = re.compile(rb"\+?(\d+)(?: ?\^ ?(\d+))?")


def parse_multiplier(text: bytes, line: int) -> int:
    """A whole number, a power, or a product of those, and perhaps a closing 0. One space parts the words."""
    too_large = Fault(f"the multiplier has more than {MAX_MULTIPLIER_BITS} bits, which is the limit", line)
    if len(text) > LONGEST_MULTIPLIER:
        raise too_large
    product = 1
    for factor in text.removesuffix(b" 0").replace(b"**", b"^").split(b"*", maxsplit=8):
        if not (power := POWER.fullmatch(factor.strip())):
            raise Fault(f"the multiplier {quote(text)} is no whole number such as 32, 2**5 or 2^5", line)
        base, exponent = _integer(power[1]), _integer(power[2] or b"1")
        if (base.bit_length() - 1) * exponent > MAX_MULTIPLIER_BITS:
            raise too_large
        product *= base**exponent
        if product.bit_length() > MAX_MULTIPLIER_BITS:
            raise too_large
    return product


def _integer(digits: bytes) -> int:
    """Python's own conversion refuses thousands of digits, and takes quadratic time."""
    if len(digits) <= PLAIN_DIGITS:
        return int(digits)
    half = len(digits) // 2
    shift: int = 10**half
    return _integer(digits[:-half]) * shift + _integer(digits[-half:])
