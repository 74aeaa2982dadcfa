"""One page on which to explore a collection of shapes."""
