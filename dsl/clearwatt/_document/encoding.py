"""From a file's bytes to its text, however it was saved."""

from __future__ import annotations

import codecs
import re
from bisect import bisect_right
from itertools import accumulate

from clearwatt._errors import InputError, Mistake, Position

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
# Western text has its accents singly among plain letters. Other scripts come out as runs or as symbols.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[\ufffd\u0192\u201a\u2020\u2021\u02c6\u02dc\u2039\u203a]")
_ACCENTED_LETTER = re.compile(r"[^\W\x00-\x7f]")
_COMMON_PAGES = ("cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949")
_WORD = re.compile(rb"[@-\xff]+")
_FENCED = re.compile(r"(\s*)```[a-zA-Z]*[ \t]*(\n.*\n)```\s*", re.DOTALL)


def decode(content: bytes, file: str, encoding: str | None, hint: str) -> tuple[str, tuple[Mistake, ...]]:
    """The text, with one kind of line end, and a warning if its code page was guessed.

    `encoding` is for a file that is not Unicode, and `hint` says what to do when none fits.
    """
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    declared = marked or _unmarked_utf16(content)
    for name in [declared] if declared else filter(None, ["utf-8", encoding]):
        try:
            return _tidied(content.decode(name)), ()
        except UnicodeDecodeError as error:
            failed, offset = name, error.start + len(content) - len(error.object)
    if not declared and not encoding and (text := _as_western(content)):
        return text, _guess_warning(text, file, hint)
    before = _tidied(content[:offset].decode(failed, "replace"))
    line = _tidied(content[: offset + 200].decode(failed, "replace")).split("\n")[before.count("\n")]
    position = Position(file, before.count("\n") + 1, len(before) - before.rfind("\n"), line)
    name = failed.removesuffix("-sig").upper()
    if not declared and (readings := _readings(content, offset)):
        hint = f"{hint}; the word reads {readings}"
    raise InputError(f"the file's encoding is not {name}: this character cannot be read", position, hint)


class Places:
    """Turns offsets in a text into positions."""

    def __init__(self, text: str, file: str) -> None:
        self._file, self._lines = file, text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self._lines[:-1])]

    def at(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset)
        return Position(self._file, line, offset - self._starts[line - 1] + 1, self._lines[line - 1])


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as_western(content: bytes) -> str | None:
    text = content.decode(_WESTERN, "replace")
    as_utf8 = content.decode("utf-8", "ignore")
    return _tidied(text) if as_utf8.isascii() and not _NOT_WESTERN.search(text) else None


def _readings(content: bytes, offset: int) -> str:
    """The word at an offset in each common code page that can read it, so that the user knows theirs."""
    start = max(offset - 100, 0)
    word = next(found[0] for found in _WORD.finditer(content, start) if found.end() > offset)
    texts = {page: word.decode(page, "replace") for page in _COMMON_PAGES}
    fitting = {page: text for page, text in texts.items() if "\ufffd" not in text and text.isprintable()}
    return ", ".join(f"`{text[:12]}` in {page}" for page, text in fitting.items())


def _guess_warning(text: str, file: str, hint: str) -> tuple[Mistake, ...]:
    letter = _ACCENTED_LETTER.search(text)
    if letter is None:
        return ()
    message = f"the file's encoding is not UTF-8, so it is read as Windows-1252, which gives `{letter[0]}`"
    return (Mistake(message, Places(text, file).at(letter.start()), f"if that is wrong, {hint}"),)


def _tidied(text: str) -> str:
    """Without a DOS end mark, or the fence around text that was copied from Markdown."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")
    fenced = _FENCED.fullmatch(text)
    return fenced[1] + fenced[2] if fenced else text
