"""The exit statuses."""

FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130
