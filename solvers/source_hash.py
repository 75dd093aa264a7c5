"""Hashes of source code, which key the kernel cache and tell a resumed study that a solver has changed."""

import functools
import hashlib
import re
from pathlib import Path

_PACKAGE = "polystart.solvers"
_IMPORT = re.compile(rf"^\s*from {re.escape(_PACKAGE)}([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _file_of(parts: list[str]) -> Path | None:
    stem = Path(__file__).parent.joinpath(*parts)
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)


@functools.cache
def _text_and_imports(path: Path) -> tuple[str, list[Path]]:
    text = path.read_text(encoding="utf-8", errors="replace")
    found = []
    for module, names in _IMPORT.findall(text):
        parts = module.split(".")[1:]
        found += [_file_of(parts), *(_file_of([*parts, name]) for name in re.findall(r"\w+", names))]
    return text, [file for file in found if file is not None]


@functools.cache
def source_hash(path: Path) -> str:
    """A hash of a module and all that it imports from `polystart.solvers`, wherever they are installed."""
    texts: dict[Path, str] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file not in texts:
            texts[file], imports = _text_and_imports(file)
            waiting += imports
    return hashlib.sha256("\0".join(sorted(texts.values())).encode()).hexdigest()[:16]
