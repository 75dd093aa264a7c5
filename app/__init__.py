"""Multi-start solvers for hard graph problems."""
