"""Checks what each folder may import, inside functions too."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDERS = ("solvers", "cluster", "analysis", "experiments", "app")
MAY_IMPORT = {
    "solvers": {"solvers", "numba"},
    "cluster": {"cluster", "solvers", "ray"},
    "analysis": {"analysis"},
    "experiments": {"experiments", "solvers", "cluster", "analysis"},
    "app": set(FOLDERS),
}
REGULATED = {*FOLDERS, "ray", "numba"}


def imported_modules(path: Path) -> Iterator[tuple[int, str]]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (
                (node.lineno, f"{'.' * node.level}{node.module}.{alias.name}") for alias in node.names
            )


def owner_of(module: str) -> str:
    """The folder or the library that a module belongs to."""
    top, second, *_ = [*module.split("."), ""]
    if top == "polystart":
        return second if second in FOLDERS else "app"
    return top


def breaches(root: Path) -> Iterator[str]:
    for folder in FOLDERS:
        for path in sorted((root / folder).rglob("*.py")):
            for line, module in imported_modules(path):
                is_bare = module.startswith(".") or module.split(".")[0] in FOLDERS
                if is_bare or owner_of(module) in REGULATED - MAY_IMPORT[folder]:
                    yield f"{path.relative_to(root)}:{line}: {folder}/ may not import {module}"


if __name__ == "__main__":
    found = list(breaches(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
    print("\n".join(found) or "The import rules hold.")
    sys.exit(bool(found))
