"""The public benchmark sets: where their files are, and how to get those that are missing."""

import os
from collections.abc import Iterable
from pathlib import Path

from polystart.solvers.user_cache import cache_directory


def download_directory() -> Path:
    return cache_directory() / "data"


def locate(relative_name: str, data_dir: Path | None = None) -> Path | None:
    """The file in `data_dir`, else under `POLYSTART_DATA`, else among the downloads, else None."""
    folders = (data_dir, os.environ.get("POLYSTART_DATA"), download_directory())
    paths = (Path(folder).expanduser() / relative_name for folder in folders if folder)
    return next((path for path in paths if path.is_file()), None)


def how_to_get(relative_names: Iterable[str]) -> str:
    """What to tell a user who lacks these files."""
    return f"Run `polystart data fetch {' '.join(relative_names)}`, or name their folder with --data."
