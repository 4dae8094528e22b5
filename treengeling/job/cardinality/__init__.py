"""What the root does with cardinality constraints as wholes, be they given or recovered."""
