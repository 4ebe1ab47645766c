"""The reference for Python, from the docstrings and annotations of the public modules."""

from __future__ import annotations

import ast
import importlib
import importlib.util
import inspect
import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import distribution
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

_OPENING = """# Python

Every public class and function. [Python](../python.md) and [Writing a plugin](../plugins.md) show them
in use, and [Hooks](hooks.md) describes what a plugin declares."""


def python_reference() -> str:
    """The text of docs/reference/python.md, from its title on, with no line break at its end."""
    parts = [_OPENING]
    for module in _public_modules():
        parts.append(f"## `{module.__name__}`\n\n{_first_paragraph(module.__doc__)}")
        classes = [name for name in module.__all__ if _is_our_class(getattr(module, name))]
        if others := [name for name in module.__all__ if name not in classes]:
            parts.append(_table([_row(*_definition(module.__name__, name), name) for name in others]))
        parts += (part for name in classes for part in _class(name, getattr(module, name)))
    return "\n\n".join(parts)


def _public_modules() -> list[Any]:
    packages = {entry.module.split(".")[0] for entry in distribution("clearwatt").entry_points}
    names = [f"{package}.{name}" for package in sorted(packages) for name in ("api", "cli", "testing")]
    found = ["clearwatt", *(name for name in names if importlib.util.find_spec(name))]
    return [importlib.import_module(name) for name in found]


def _is_our_class(thing: Any) -> bool:
    return inspect.isclass(thing) and thing.__module__.startswith("clearwatt")


def _class(name: str, kind: type) -> Iterator[str]:
    node, _ = _definition(kind.__module__, kind.__name__)
    bases = ", ".join(f"`{ast.unparse(base)}`" for base in node.bases)
    about = [ast.get_docstring(node) or "", f"Its base is {bases}." if bases else ""]
    yield f"### `{name}`\n\n{' '.join(about).strip()}".strip()
    rows = {}
    for owner in reversed(list(filter(_is_our_class, kind.__mro__))):
        body = _definition(owner.__module__, owner.__name__)[0].body
        for member, statement, meaning in _members(body):
            if member == "__init__" and "Made by" not in about[0]:
                rows[member] = _row(statement, meaning, name)
            elif not member.startswith(("_", "model_")):
                rows[member] = _row(statement, meaning or _description(kind, member), member)
    if rows:
        yield _table(list(rows.values()))


def _description(kind: type, field: str) -> str:
    known = kind.model_fields if issubclass(kind, BaseModel) else {}
    return (known[field].description or "") if field in known else ""


def _members(body: list[ast.stmt]) -> Iterator[tuple[str, ast.stmt, str]]:
    """Each name that some statements define, with its statement and its docstring."""
    for statement, following in pairwise([*body, None]):
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            yield statement.name, statement, ast.get_docstring(statement) or ""
            if statement.name == "__init__":
                yield from (m for m in _members(statement.body) if ast.unparse(m[1]).startswith("self."))
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            target = statement.target if isinstance(statement, ast.AnnAssign) else statement.targets[0]
            is_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            for one in getattr(target, "elts", [target]):
                name = ast.unparse(one).removeprefix("self.")
                if name.isidentifier():
                    yield name, statement, str(following.value.value) if is_text else ""


def _definition(module: str, name: str) -> tuple[Any, str]:
    """The statement that defines a name, wherever the module imports it from, and its docstring."""
    tree = _source(module)
    for member, statement, meaning in reversed(list(_members(tree.body))):
        if member == name:
            return statement, meaning
    for node in ast.walk(tree):
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            if (alias.asname or alias.name) == name:
                return _definition(node.module, alias.name)
    raise LookupError(f"{module} does not define {name}")


@cache
def _source(module: str) -> ast.Module:
    return ast.parse(inspect.getsource(importlib.import_module(module)))


def _row(statement: Any, meaning: str, name: str) -> tuple[str, str]:
    if isinstance(statement, ast.FunctionDef):
        marks = {ast.unparse(mark) for mark in statement.decorator_list}
        returned = ast.unparse(statement.returns) if statement.returns else "None"
        if marks & {"property", "cached_property"}:
            return f"{name}: {returned}", meaning
        arguments = re.sub(r"^(self|cls)\b(, )?", "", _arguments(statement.args))
        return f"{name}({arguments})" + (f" -> {returned}" if returned != "None" else ""), meaning
    if not isinstance(statement, ast.AnnAssign):
        is_number = isinstance(statement.value, ast.Constant) and not isinstance(statement.value.value, str)
        return name + f" = {ast.unparse(statement.value)}" * is_number, meaning
    annotation, value = ast.unparse(statement.annotation), statement.value
    if annotation == "TypeAlias":
        return f"{name} = {value.value if isinstance(value, ast.Constant) else ast.unparse(value)}", meaning
    is_plain = isinstance(value, ast.Constant | ast.Tuple) and isinstance(statement.target, ast.Name)
    return f"{name}: {annotation}" + (f" = {ast.unparse(value)}" if is_plain else ""), meaning


def _arguments(arguments: ast.arguments) -> str:
    """With spaces around the `=` of a default, as the source has them."""
    return re.sub(r"(?<=[\w\]])=(?!=)", " = ", ast.unparse(arguments))


def _first_paragraph(text: str | None) -> str:
    return inspect.cleandoc(text or "").partition("\n\n")[0]


def _table(rows: list[tuple[str, str]]) -> str:
    lines = [("Name", "Meaning"), ("---", "---"), *((f"`{code}`", meaning) for code, meaning in rows)]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.replace("|", r"\|").split()) for cell in line) + " |"
        for line in lines
    )
