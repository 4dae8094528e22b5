def packed(codes: bytes) -> bytes:
    """From the bytes of 64-bit codes."""

def renumbered(lines: bytes, table: bytes, offset: int) -> bytes:
    """The lines must be whole. `table` has the new 64-bit ids from id 0 on; later ones get the offset."""

def as_text(lines: bytes, last_id: int) -> bytes:
    """A deletion is labelled with the id before it, which at first is `last_id`."""
