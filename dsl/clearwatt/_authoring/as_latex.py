"""Prints a composed model as a LaTeX document, with the origin of each rule."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt._authoring.as_yaml import groups, keys_of, origin
from clearwatt._authoring.printing import Printer, binding
from clearwatt._compiler.problem import Problem
from clearwatt._language import syntax
from clearwatt._language.declarations import (
    ConstraintDeclaration,
    CriterionDeclaration,
    Declaration,
    NamedExpression,
    VariableDeclaration,
)

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright"""
_OPERATORS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "*": r"\cdot", "in": r"\in"}
_OPERATORS |= {"and": r"\land", "or": r"\lor", "not": r"\lnot"}
_ESCAPES = {c: f"\\{c}" for c in "&%$#_{}"} | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "`": ""}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}"}
_DOMAINS = {"continuous": r"\mathbb{R}", "integer": r"\mathbb{Z}", "binary": r"\{0, 1\}"}
_FENCES = {"ceil": (r"\lceil", r"\rceil"), "floor": (r"\lfloor", r"\rfloor"), "abs": (r"\lvert", r"\rvert")}


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


class _Latex(Printer):
    def leaf(self, node: syntax.Expression) -> str:
        if isinstance(node, syntax.Number):
            return super().leaf(node).replace("inf", r"\infty")
        style = "texttt" if isinstance(node, syntax.Text) else "textit"
        return rf"\{style}{{{_escaped(super().leaf(node))}}}"

    def binary(self, symbol: str, left: syntax.Expression, right: syntax.Expression) -> str:
        if symbol == "/":
            return rf"\frac{{{self.text(left)}}}{{{self.text(right)}}}"
        if symbol == "**":
            return f"{{{self.text(left, 9)}}}^{{{self.text(right)}}}"
        if symbol == "*" and isinstance(left, syntax.Call) and left.function == "sum":
            return rf"{self.bracketed(self.text(left))} \cdot {self.text(right, 7)}"
        return super().binary(symbol, left, right)

    def call(self, node: syntax.Call) -> str:
        if len(node.arguments) != 1:
            return super().call(node)
        inner = node.arguments[0]
        if node.function == "sum":
            under = ", ".join(rf"\text{{{name} }}{self.text(value)}" for name, value in node.keywords)
            return rf"\sum_{{{under}}} {self.text(inner, 6) if binding(inner) < 6 else self.text(inner)}"
        if node.function in _FENCES:
            left, right = _FENCES[node.function]
            return f"{left} {self.text(inner)} {right}"
        return super().call(node)

    def operator(self, symbol: str) -> str:
        return _OPERATORS.get(symbol, symbol)

    def word(self, word: str) -> str:
        return rf"\text{{{_escaped(word)}}}"


def model_as_latex(problem: Problem) -> str:
    return "\n".join([_PREAMBLE, *_body(problem), r"\end{document}", ""])


def _body(problem: Problem) -> Iterator[str]:
    for kind, rules in groups(problem.definition).items():
        yield rf"\section*{{{kind.capitalize()}}}"
        for name, rule in rules.items():
            unit = f" [{rule.measured_in}]" if rule.measured_in else ""
            yield rf"\textbf{{{_escaped(name)}}}{_escaped(unit)}. {_escaped(rule.description)}"
            yield rf"{{\footnotesize({_escaped(origin(rule))})}}"
            # Inline mathematics, unlike a display, breaks a long rule into lines.
            yield rf"\begin{{quote}}\raggedright$\displaystyle {_formula(problem, name, rule)}$\end{{quote}}"


def _formula(problem: Problem, key: str, rule: Declaration) -> str:
    latex = _Latex()
    name = rf"\textit{{{_escaped(rule.name)}}}"
    if isinstance(rule, NamedExpression):
        return f"{name} := {latex.text(rule.expression)}"
    if isinstance(rule, CriterionDeclaration):
        keys = {key: text for key, text in keys_of(rule).items() if key in ("weight", *rule.limits)}
        terms = "".join(rf",\quad \text{{{key.replace('_', ' ')} }} {text}" for key, text in keys.items())
        return rf"\{rule.sense[:3]}\; {latex.text(rule.expression)}{terms}"
    if isinstance(rule, VariableDeclaration):
        low, high = (latex.text(bound) if bound else "" for bound in (rule.min, rule.max))
        bounds = r" \le ".join(filter(None, (low, name, high)))
        formula = rf"{name} \in {_DOMAINS[rule.type]}" + (rf",\quad {bounds}" if low or high else "")
        dims = problem.variables[key].dims
    else:
        assert isinstance(rule, ConstraintDeclaration)
        rows = problem.constraints.get(rule.part_names[0])  # A plugin may have left the rule out.
        formula, dims = latex.text(rule.expression), rows.dims if rows else ()
    every = rf"\quad \forall\, \textit{{{_escaped(', '.join(dims))}}}" if dims else ""
    return formula + every + (rf" \text{{ where }} {latex.text(rule.where)}" if rule.where else "")
