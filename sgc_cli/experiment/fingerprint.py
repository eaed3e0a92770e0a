"""A digest of the code behind a table row, so that stored trials never outlive it."""

import ast
import sys
from collections.abc import Iterator
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from sgc_cli.experiment.results import digest
from sgc_cli.methods.contract import Method

_PACKAGE = "sgc_cli"
_PROTOCOL = ("sgc_cli.experiment.protocol", "sgc_cli.experiment.task")
# These import every method or the whole estimator; following them would tie all rows together.
_NOT_FOLLOWED = {_PACKAGE, "sgc_cli.methods.registry"}
LIBRARIES = ("numpy", "scipy", "sklearn")


def code_fingerprint(method: Method, estimator: str | None = None) -> str:
    """Changes with the method's modules, what they import of this package, and the libraries.

    Comments, docstrings and layout do not count.
    """
    parts = {name: _code(name) for name in (*_PROTOCOL, *modules_of(method))}
    libraries = list(LIBRARIES)
    if estimator:
        module, _, name = estimator.rpartition(".")
        libraries.append(module.partition(".")[0])
        # The user's own class has no version to go by.
        for base in getattr(import_module(module), name).__mro__:
            if not base.__module__.startswith("sklearn."):
                parts |= {name: _code(name) for name in _with_imports({base.__module__})}
    parts |= {f"version of {name}": library_version(name) for name in libraries}
    return digest(repr(sorted(parts.items())))


def library_version(name: str) -> str:
    """The version that an importable package states, if any."""
    return str(getattr(import_module(name), "__version__", ""))


def modules_of(method: Method) -> set[str]:
    """The modules that define a method, with those of their own package that they import."""
    run: Any = method.run
    while isinstance(run, partial):
        run = run.func
    holders = {
        name
        for name, module in list(sys.modules.items())
        if name.startswith(f"{_PACKAGE}.methods.")
        and name not in _NOT_FOLLOWED
        and any(_holds(value, method) for value in list(vars(module).values()))
    }
    return _with_imports({run.__module__, method.parameters.__module__, *holders})


def _holds(value: Any, method: Method) -> bool:
    items = value.values() if isinstance(value, dict) else value
    listed = isinstance(value, dict | list | tuple) and any(item is method for item in items)
    return listed or value is method


def _with_imports(roots: set[str]) -> set[str]:
    found: set[str] = set()
    waiting = [name for name in roots if _file(name)]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting += [other for other in _imports(name) if other not in _NOT_FOLLOWED]
    return found


def _imports(module: str) -> Iterator[str]:
    """Modules of the same package, or beside the same lone file, that `module` imports."""
    path = _file(module)
    assert path is not None
    parts = module.split(".") + ["__init__"] * (path.name == "__init__.py")
    for node in _import_statements(path.read_bytes()):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        else:
            start = parts[: -node.level] if node.level else []
            base = ".".join([*start, *filter(None, [node.module])])
            names = [base, *(f"{base}.{alias.name}" for alias in node.names)]
        for name in names:
            if len(parts) > 1 and name.partition(".")[0] != parts[0]:
                continue
            other = _file(name)
            if other and (len(parts) > 1 or other.parent == path.parent):
                yield name


def _file(module: str) -> Path | None:
    """A module's source, found from its top package so that nothing is imported for it."""
    top, *rest = module.split(".")
    origin = getattr(sys.modules.get(top), "__file__", None)
    if origin and rest:
        stem = Path(origin).parent.joinpath(*rest)
        candidates = [stem.with_suffix(".py"), stem / "__init__.py"]
    else:
        candidates = [Path(getattr(sys.modules.get(module), "__file__", None) or "")]
    return next((path for path in candidates if path.suffix == ".py" and path.is_file()), None)


def _code(module: str) -> str:
    path = _file(module)
    return _normal_form(path.read_bytes()) if path else ""


@cache
def _import_statements(source: bytes) -> list[ast.Import | ast.ImportFrom]:
    nodes = ast.walk(ast.parse(source))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


@cache
def _normal_form(source: bytes) -> str:
    tree = ast.parse(source)
    documented = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
    for node in ast.walk(tree):
        if isinstance(node, documented) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return digest(ast.unparse(tree))
