"""What a file's name says of it, on any system."""

import re
from pathlib import PurePath

LONGEST_NAME = 150
WITHDRAW_ALL = "withdraw-all"
_TEMPORARY = re.compile(
    r"[.~#].*|.*~|.*\.(tmp|temp|part|partial|filepart|crdownload|download|swp|lock|lck|bak)"
    r"|thumbs\.db|desktop\.ini",
    re.IGNORECASE | re.DOTALL,
)
TAKEN = re.compile(r"\.taken\.(\d+)\.(\d+)\.(-?\d+)\.(.+)", re.DOTALL)
_SELF_CLOSING = (".json", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_LINE_BREAKS = (b"\n", b"\r", b"\n\0", b"\r\0")


def is_temporary(name: str) -> bool:
    return bool(_TEMPORARY.fullmatch(sent_name(name)))


def sent_name(name: str) -> str:
    """The name that the sender gave, for a file that `remove` had to leave behind."""
    return match[4] if (match := TAKEN.fullmatch(name)) else name


def is_unended(name: str, content: bytes) -> bool:
    """Whether it is text with no final line break. Other formats cannot be read until they are whole."""
    is_whole = content and (name.lower().endswith(_SELF_CLOSING) or content.endswith(_LINE_BREAKS))
    return not (is_whole or is_withdrawal(name, content))


def can_name_folder(participant: str) -> bool:
    is_plain = participant.isprintable() and "/" not in participant and not is_temporary(participant)
    return is_plain and 0 < len(participant.encode()) <= 255


def is_withdrawal(name: str, content: bytes) -> bool:
    return PurePath(name).name.lower() == WITHDRAW_ALL and not content.strip()
