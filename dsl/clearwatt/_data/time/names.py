"""What a column's name says about time."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_HOUR = _set("hour h hr he hb std godz stunde hora heure ora uur godzina timme час 時")
_PERIOD = _HOUR | _set(
    "period periode periodo interval intervall intervalo mtu isp ptu sp slot snapshot timestep timeslot"
    " quarterhour halfhour viertelstunde zeitraum delivery lieferzeit lieferbeginn 時刻コード コマ"
)
_DAY = _set("date day dt datum fecha data tag jour dia dato liefertag дата 日付 年月日 受渡日 日期")
_MOMENT = _set(
    "time timestamp datetime ts t zeit uhrzeit zeitstempel zeitpunkt tid tijd tiempo temps czas horodate"
    " время 時刻 日時 时间"
)
_START = _set("start starting begin beginning from von beginn debut inicio desde")
_END = _set("end ending ended finish stop to till bis ende fin hasta")
_LARGER = _set("year month week quarter minute jahr monat")
_FILLERS = _set(
    "settlement trading operating opr market local of the at id no nr number index stamp step half valid"
    " and utc gmt cet cest mez mesz eet eest wet west bst est edt ept cst cpt pst ppt aest jst"
)
_OF_SOMETHING_ELSE = re.compile(
    r"cost|down|up|lead|max|min|notice|per|ramp|duration|length|sent|signed|built|version|vintage"
    r"|(creat|modif|submi|updat|receiv|enter|entry|issu|publi|commission|expir|revis|export|record|chang)\w*"
)
_KNOWN = _PERIOD | _DAY | _MOMENT | _START | _END | _LARGER | _FILLERS
_RUN_TOGETHER = re.compile("|".join(sorted((word for word in _KNOWN if word[2:]), key=len, reverse=True)))
_ZONES = {"utc": "UTC", "gmt": "UTC", "cest": "Europe/Brussels", "mesz": "Europe/Brussels"}
_ZONES |= {"cet": "Europe/Brussels", "eet": "Europe/Helsinki", "wet": "Europe/Lisbon", "jst": "Asia/Tokyo"}


@dataclass(frozen=True)
class TimeName:
    words: frozenset[str]
    is_plural: bool
    """Numbers under `hours` may be lengths of time."""

    @classmethod
    def of(cls, name: str) -> TimeName:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
        words = set[str]()
        for word in re.findall(r"[^\W_]+", spaced.casefold().replace("é", "e").replace("í", "i")):
            word = (
                word[:-1]
                if word.endswith("s") and word[:-1] in _PERIOD | _DAY | _MOMENT and word[3:]
                else word
            )
            words.update([word] if _RUN_TOGETHER.sub("", word) else _RUN_TOGETHER.findall(word))
        return cls(frozenset(words), spaced.casefold().endswith(("hours", "hrs", "periods", "intervals")))

    @property
    def is_of_something_else(self) -> bool:
        """True of `submitted_at` and `min_up_time`."""
        return any(map(_OF_SOMETHING_ELSE.fullmatch, self.words))

    @property
    def mentions_time(self) -> bool:
        return bool(
            self.words & (_PERIOD | _DAY | _MOMENT | _LARGER) - {"data", "tag", "delivery", "h", "t", "std"}
        ) or self.words in ({"h"}, {"t"}, {"std"})

    @property
    def is_only_of_time(self) -> bool:
        return bool(self.words) and self.words <= _KNOWN and not self.words & (_LARGER - {"quarter"})

    @property
    def is_of_periods(self) -> bool:
        """True of `Hour` and `Delivery Start`, but not of `timestamp`, which may be when it was sent."""
        return self.is_only_of_time and bool(self.words & _PERIOD)

    @property
    def counts_periods(self) -> bool:
        """Whether plain numbers under this name would number the periods."""
        is_named = bool(self.words & (_PERIOD | _MOMENT) - {"delivery"})
        return self.is_only_of_time and is_named and not self.is_plural

    @property
    def is_of_hours(self) -> bool:
        return bool(self.words & _HOUR) and not self.words & {"half", "quarter"}

    @property
    def is_of_ends(self) -> bool:
        return self.is_only_of_time and bool(self.words & {*_END, "he"})

    @property
    def is_of_starts(self) -> bool:
        return bool(self.words & _START)

    @property
    def is_of_days(self) -> bool:
        return self.is_only_of_time and bool(self.words & _DAY) and not self.is_of_ends

    @property
    def mentions_an_end(self) -> bool:
        return bool(self.words & {*_END, "until"})

    @property
    def is_of_outages(self) -> bool:
        """True of `outage_start`, under which even plain numbers are times."""
        return "outage" in self.words and self.words - {"outage", "until"} <= _KNOWN

    @property
    def counts(self) -> str:
        """`H` for hours, `HE` for the ends of hours, and nothing for periods of any length."""
        return "" if not self.is_of_hours else "HE" if self.is_of_ends else "H"

    @property
    def zone(self) -> str:
        zones = {_ZONES[word] for word in self.words & _ZONES.keys()}
        return zones.pop() if len(zones) == 1 else ""
