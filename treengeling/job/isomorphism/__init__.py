"""Search up to isomorphism: the group, the order, and the check of a declared graph."""
