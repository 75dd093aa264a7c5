"""Where compiled kernels and downloads are kept."""

import os
from pathlib import Path


def cache_directory() -> Path:
    """`POLYSTART_CACHE` if set, else `polystart` in the user's cache."""
    if chosen := os.environ.get("POLYSTART_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "polystart"
