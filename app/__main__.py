"""`python -m polystart`, for jobs in which the package is shipped and not installed."""

from polystart.cli import main

main()
