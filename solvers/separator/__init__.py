"""Vertex separators: the problem, both published solvers, and ours."""
