"""Models as text and as rows of bits."""
