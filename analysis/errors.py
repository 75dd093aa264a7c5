"""What analysis raises for bad input."""


class ResultsError(ValueError):
    """Results that cannot be read or compared as asked. The message names the source and the cause."""
