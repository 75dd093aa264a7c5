"""Max-cut with one objective or several: a weight on every edge for each."""
