"""Parses the text of an expression into its syntax tree."""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from lark import (
    Lark,
    Token,
    Transformer,
    Tree,
    UnexpectedCharacters,
    UnexpectedInput,
    UnexpectedToken,
    v_args,
)
from lark.exceptions import VisitError

from clearwatt._document.nodes import Node
from clearwatt._errors import InputError
from clearwatt._language import syntax
from clearwatt._language.syntax import Expression, Span

MAX_LENGTH = 20_000
MAX_DEPTH = 120
CONSTANTS = {"true": 1.0, "false": 0.0, "inf": math.inf}
RESERVED = frozenset({*CONSTANTS, "and", "or", "not", "in"})

_THOUSANDS = re.compile(r"""'[^']*'|"[^"]*"|#.*|(?<![\w.])([0-9]{1,3},[0-9]{3})(?![0-9])""")
_HINTS = {"=": "write `==` to say that two sides are equal", "&": "write `and`", "|": "write `or`"}
_HINTS |= {"≤": "write `<=`", "≥": "write `>=`", "%": "write a share as a fraction, such as 0.05"}
_HINTS |= {",": "write numbers with a decimal point, and no thousands marks"}
_HINTS |= dict.fromkeys("\u2018\u2019\u201c\u201d", "use straight quotes")


def parse(node: Node, builtin: bool = False) -> Expression:
    """The expression in a YAML value. Numbers and flags are expressions too."""
    is_text = isinstance(node.value, str)
    return _parsed_text(node, builtin) if is_text else _parsed(node, builtin)


@lru_cache(maxsize=2048)
def _parsed_text(node: Node, builtin: bool) -> Expression:
    """The same rules are parsed for every gate and every variant."""
    return _parsed(node, builtin)


def _parsed(node: Node, builtin: bool) -> Expression:
    if isinstance(node.value, int | float):
        return syntax.Number(Span(node, 0, builtin), float(node.value))
    if not isinstance(node.value, str) or not node.value.strip():
        raise InputError("an expression is needed here", node.position)
    if len(node.value) > MAX_LENGTH:
        raise InputError(f"the expression is longer than {MAX_LENGTH:,} characters", node.position)
    for found in _THOUSANDS.finditer(node.value):
        if found[1]:
            hint = "write it with no thousands mark, or put a space after the comma if these are two numbers"
            raise InputError(
                f"`{found[1]}` could be one number or two", node.position_at(found.start()), hint
            )
    try:
        tree = _parser().parse(node.value)
    except UnexpectedInput as error:
        raise _syntax_error(node, error) from None
    if _depth(tree) > MAX_DEPTH:
        hint = "name its parts under `expressions`, or use a table and `sum`"
        raise InputError(f"the expression has more than {MAX_DEPTH} levels or terms", node.position, hint)
    try:
        return _Builder(node, builtin).transform(tree)
    except VisitError as error:
        raise error.orig_exc from None


@cache
def _parser() -> Lark:
    return Lark((Path(__file__).parent / "grammar.lark").read_text("utf-8"), parser="lalr", lexer="basic")


def _depth(tree: Tree[Token]) -> int:
    level, depth = [tree], 0
    while level:
        level, depth = (
            [child for node in level for child in node.children if isinstance(child, Tree)],
            depth + 1,
        )
    return depth


def _syntax_error(node: Node, error: UnexpectedInput) -> InputError:
    text = str(node.value)
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        unclosed = text.count("(") > text.count(")") or text.count("[") > text.count("]")
        hint = "a bracket is not closed; inside YAML's { }, put quotes around an expression that has commas"
        return InputError(
            "the expression ends too early", node.position_at(len(text)), hint if unclosed else ""
        )
    found = error.char if isinstance(error, UnexpectedCharacters) else str(getattr(error, "token", ""))
    hint = _HINTS.get(found, "is an operator such as `*` missing before it?" if found[:1].isalnum() else "")
    return InputError(f"unexpected `{found}`", node.position_at(error.pos_in_stream or 0), hint)


@v_args(inline=True)
class _Builder(Transformer[Token, Expression]):
    def __init__(self, node: Node, builtin: bool) -> None:
        super().__init__()
        self._node, self._builtin = node, builtin

    def _span(self, token: Token) -> Span:
        return Span(self._node, token.start_pos or 0, self._builtin)

    def number(self, token: Token) -> Expression:
        return syntax.Number(self._span(token), float(token))

    def text(self, token: Token) -> Expression:
        return syntax.Text(self._span(token), token[1:-1])

    def name(self, token: Token) -> Expression:
        if token in CONSTANTS:
            return syntax.Number(self._span(token), CONSTANTS[token])
        return syntax.Name(self._span(token), str(token))

    def member(self, owner: Token, name: Token) -> Expression:
        return syntax.Member(self._span(owner), str(owner), name.strip("`"))

    def list(self, bracket: Token, *items: Expression) -> Expression:
        return syntax.Items(self._span(bracket), items)

    def unary(self, operator: Token, operand: Expression) -> Expression:
        return syntax.Unary(self._span(operator), str(operator), operand)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return syntax.Binary(self._span(operator), operator.replace("^", "**"), left, right)

    def comparison_chain(self, *parts: Any) -> Expression:
        return syntax.Comparison(self._span(parts[1]), tuple(map(str, parts[1::2])), parts[::2])

    def keyword(self, name: Token, value: Expression) -> tuple[str, Expression]:
        return str(name), _as_sets(value) if name == "over" else value

    def call(self, function: Token, *arguments: Any) -> Expression:
        keywords = tuple(argument for argument in arguments if isinstance(argument, tuple))
        if len(dict(keywords)) < len(keywords):
            raise InputError("a keyword is given twice", keywords[-1][1].position)
        positional = tuple(argument for argument in arguments if not isinstance(argument, tuple))
        return syntax.Call(self._span(function), str(function), positional, keywords)

    def lookup(self, target: Expression, bracket: Token, *keys: Any) -> Expression:
        named = tuple(key if isinstance(key, tuple) else (None, key) for key in keys)
        return syntax.Lookup(self._span(bracket), target, named)


def _as_sets(value: Expression) -> Expression:
    if isinstance(value, syntax.Items):
        return syntax.Items(value.span, tuple(_as_sets(item) for item in value.items))
    return syntax.SetName(value.span, value.name) if isinstance(value, syntax.Name) else value
