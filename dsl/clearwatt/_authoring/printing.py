"""Prints a syntax tree as text in the language, with only the brackets that it needs."""

from __future__ import annotations

from clearwatt._language import syntax

_BINDING = {"or": 1, "and": 2, "not": 3, "in": 4, "+": 5, "-": 5, "*": 6, "/": 6, "**": 8}
_COMPARISON, _SIGN, _ATOM = 4, 7, 9


def binding(node: syntax.Expression) -> int:
    """How tightly a node holds together. It needs brackets inside anything that binds tighter."""
    match node:
        case syntax.Binary() | syntax.Unary(operator="not"):
            return _BINDING[node.operator]
        case syntax.Addition():
            return _BINDING["+"]
        case syntax.Comparison():
            return _COMPARISON
        case syntax.Unary():
            return _SIGN
    return _SIGN if isinstance(node, syntax.Number) and node.value < 0 else _ATOM


class Printer:
    """Prints the language. A subclass prints another notation by changing the parts."""

    def text(self, node: syntax.Expression, at_least: int = 0) -> str:
        printed = self._branch(node) if node.children() or isinstance(node, syntax.Call) else self.leaf(node)
        return self.bracketed(printed) if binding(node) < at_least else printed

    def _branch(self, node: syntax.Expression) -> str:
        match node:
            case syntax.Binary():
                return self.binary(node.operator, node.left, node.right)
            case syntax.Addition():
                return self.binary("+", node.base, node.term)
            case syntax.Unary():
                gap = " " if node.operator == "not" else ""
                return f"{self.operator(node.operator)}{gap}{self.text(node.operand, binding(node))}"
            case syntax.Comparison():
                first, *others = (self.text(operand, _COMPARISON + 1) for operand in node.operands)
                return first + "".join(
                    f" {self.operator(o)} {side}" for o, side in zip(node.operators, others, strict=True)
                )
            case syntax.Call():
                return self.call(node)
            case syntax.Lookup():
                return f"{self.text(node.target, _ATOM)}[{self.arguments(node.keys)}]"
        return f"[{', '.join(map(self.text, node.children()))}]"

    def leaf(self, node: syntax.Expression) -> str:
        match node:
            case syntax.Number():
                return repr(node.value).removesuffix(".0")
            case syntax.Text():
                return f'"{node.value}"' if "'" in node.value else f"'{node.value}'"
            case syntax.Member():
                return f"{node.owner}.{node.name if node.name.isidentifier() else f'`{node.name}`'}"
        assert isinstance(node, syntax.Name | syntax.SetName)
        return node.name

    def binary(self, symbol: str, left: syntax.Expression, right: syntax.Expression) -> str:
        own = _BINDING[symbol]
        needs = {"**": (_ATOM, _SIGN), "in": (own + 1, 0)}.get(symbol, (own, own + 1))
        return f"{self.text(left, needs[0])} {self.operator(symbol)} {self.text(right, needs[1])}"

    def call(self, node: syntax.Call) -> str:
        positional = ((None, argument) for argument in node.arguments)
        return self.word(node.function) + self.bracketed(self.arguments((*positional, *node.keywords)))

    def arguments(self, pairs: tuple[tuple[str | None, syntax.Expression], ...]) -> str:
        return ", ".join(
            f"{self.word(name)}={self.text(value)}" if name else self.text(value) for name, value in pairs
        )

    def operator(self, symbol: str) -> str:
        return symbol

    def word(self, word: str) -> str:
        return word

    def bracketed(self, text: str) -> str:
        return f"({text})"
