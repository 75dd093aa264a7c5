"""The figures of a comparison, and of a single answer."""
