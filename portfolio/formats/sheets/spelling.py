"""The many ways to write one text, number, date or truth value. What could mean two things is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from unicodedata import normalize

from portfolio.formats.source import decimal
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.numbers import Clock, Number, quotient

_TRUE = {
    "true",
    "yes",
    "y",
    "t",
    "x",
    "1",
    "1.0",
    "1,0",
    "✓",
    "✔",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "sí",
    "si",
    "verdadero",
}
_FALSE = {"false", "no", "n", "f", "", "-", "0", "0.0", "0,0", "falsch", "nein", "faux", "non", "falso"}
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = 24 * 60
_PLAIN = str.maketrans({"’": "'", "‘": "'", "“": '"', "”": '"', "–": "-", "—": "-", "−": "-", "_": " "})
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u200e\u200f"))
_MIDNIGHT = r"(?:[ t]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am) ?(?:z|utc|[-+]\d\d:?(?:\d\d)?)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_NUMERIC_DATE = re.compile(rf"{_WEEKDAY}(\d{{1,4}})([-/. ]) ?(\d\d?)\2 ?(\d{{1,4}})\.?{_MIDNIGHT}")
_WORDED_DATE = re.compile(
    rf"{_WEEKDAY}(?:(\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?:of )?([a-z]{{3,9}})"
    rf"|([a-z]{{3,9}})\.?[- ](\d\d?)(?:st|nd|rd|th)?)"
    rf"[-.,/ ]+(\d\d|\d{{4}}){_MIDNIGHT}"
)
_SERIAL_DAYS = range(20_000, 80_000)  # as Excel counts them: the years 1954 to 2118
EPOCH = date(1899, 12, 30)  # unless a workbook counts from 1904
_CLOCK = r"(\d{1,4}):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(?: ?([ap])\.?m\.?)?"
_DOTTED = re.compile(r"\d+(\.\d+){2,}\.?")


def tidy(text: str) -> str:
    """Without stray spaces."""
    return " ".join((text if text.isascii() else normalize("NFC", text).translate(_INVISIBLE)).split())


def fold(text: str) -> str:
    """Equal for texts that differ only in letter case, spaces and typography."""
    return "".join((text if text.isascii() else normalize("NFKC", text)).translate(_PLAIN).casefold().split())


def truth(text: str) -> bool:
    if (word := fold(text)) not in _TRUE | _FALSE:
        raise InputError(f"expected yes or no, found {quote(text)}")
    return word in _TRUE


def _digits(text: str) -> str:
    text = re.sub(r"^[€$£¥] ?| ?[€$£¥]$", "", normalize("NFKC", text).translate(_PLAIN))
    text = re.sub(r"^\((.+)\)$|^([\d.,' ]+)-$", lambda match: "-" + (match[1] or match[2]), text)
    return re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", text)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The point or the comma, if some numbers show which it is and none shows the other."""
    marks = set()
    for text in texts:
        if "," in text or "." in text:
            if re.fullmatch(
                r"[-+]?(\d{1,3}(,\d{3})+\.\d+|\d{1,3}(,\d{3}){2,}|\d*\.(\d\d?|\d{4,})|(0|\d{4,})\.\d+)%?", text
            ):
                marks.add(".")
            if re.fullmatch(
                r"[-+]?(\d{1,3}(\.\d{3})+,\d+|\d{1,3}(\.\d{3}){2,}|\d*,(\d\d?|\d{4,})|(0|\d{4,}),\d+)%?", text
            ):
                marks.add(",")
    return marks.pop() if len(marks) == 1 else None


def number(text: str, mark: str | None) -> Number:
    """`mark` is the decimal mark of the table, if that is known."""
    word = text if text.isascii() and text.isdigit() else _digits(text)
    mark = decimal_mark([word]) or mark
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}%?", word) and not mark:
        raise InputError(
            f"{quote(text)} could have decimals or thousands; write it without thousands, or with another decimal"
        )
    point, comma = (",", ".") if mark == "," or not mark and "," in word else (".", ",")
    word = re.sub(rf"(?<=\d)\{comma}(?=\d{{3}}(?!\d))", "", word).replace(point, ".")
    try:
        return quotient(decimal(word[:-1].strip()), 100) if word.endswith("%") else decimal(word)
    except InputError:
        raise InputError(f"expected a number, found {quote(text)}") from None


def day_first(texts: Iterable[str]) -> bool | None:
    """Whether the day comes before the month, if some dates show it and none shows the opposite."""
    days = [(day_and_time(text) or [text])[0] for text in texts if len(text) >= 6 and not is_outline_number(text)]
    found = [match for text in days if (match := _NUMERIC_DATE.fullmatch(text.lower()))]
    orders = {int(m[1]) > 12 for m in found if len(m[1]) < 3 and (int(m[1]) > 12) != (int(m[3]) > 12)}
    return orders.pop() if len(orders) == 1 else None


def is_outline_number(text: str) -> bool:
    """As 1.1.1 and 2.3.10 are. A date with dots has a whole year, two digits in each part, or a year of our time."""
    dated = r"\d\d?\.\d\d?\.(\d{4}|[2-6]\d)\.?|\d{4}\.\d\d?\.\d\d?\.?|\d\d\.\d\d\.\d\d"
    return bool(_DOTTED.fullmatch(text)) and not re.fullmatch(dated, text)


def looks_like_a_date(text: str) -> bool:
    worded = _WORDED_DATE.fullmatch(text.lower())
    numeric = _NUMERIC_DATE.fullmatch(text.lower())
    has_a_year = numeric and max(len(numeric[1]) - 2, len(numeric[4])) >= 2 and not is_outline_number(text)
    return bool(has_a_year or worded and _month(worded[2] or worded[3]))


def clock(text: str) -> int | None:
    """The seconds of a time of day or a duration, such as 6:00, 06:00:00, 2:30 pm or 37:30."""
    if ":" not in text or not (match := re.fullmatch(_CLOCK, text.lower())):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)


class Period(NamedTuple):
    """A range of times. One that runs over midnight ends after 24:00."""

    start: Clock
    end: Clock

    @staticmethod
    def between(start: int, end: int) -> Period:
        return Period(Clock(start), Clock(end + _DAY * (end < start)))

    @property
    def duration(self) -> Clock:
        return Clock(self.end - self.start)

    def __str__(self) -> str:
        return f"{self.start}-{Clock(self.end % _DAY if self.end > _DAY else self.end)}"


def period(text: str) -> Period | None:
    """Of a text such as 07:00-15:30, or 9:30 pm to 7:15 am."""
    sides = re.split(r" ?(?:-|to|until) ?", text.translate(_PLAIN).lower()) if text.count(":") > 1 else []
    ends = [seconds for side in sides if (seconds := clock(side)) is not None]
    if len(ends) != 2 or len(sides) != 2 or ("m" in sides[0]) != ("m" in sides[1]):
        return None
    return Period.between(*map(Clock.of, ends))


def weekday(text: str) -> int | None:
    """From 0 for Monday, of an English name or its first two letters or more."""
    word = fold(text).rstrip(".")
    return next((n for n, name in enumerate(_WEEKDAYS) if len(word) > 1 and name.startswith(word)), None)


def months_in(text: str) -> set[int]:
    return {_month(word) for word in re.findall("[a-z]{3,}", text.lower())} - {0}


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    return "-" * (seconds < 0) + f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)


def day_and_time(text: str) -> tuple[str, int] | None:
    """The date, and the seconds since its midnight, of a text such as 2027-03-04 08:00."""
    match = re.fullmatch(rf"(.+?)[ t,]+({_CLOCK})", text.lower()) if ":" in text else None
    seconds = clock(match[2]) if match and looks_like_a_date(match[1]) else None
    return (match[1], seconds) if match and seconds and seconds < 86_400 else None


def moment(text: str, first: bool | None = None, epoch: date = EPOCH) -> date:
    """A date, with its time of day if it has one."""
    if found := day_and_time(text):
        return datetime.combine(day(found[0], first), time()) + timedelta(seconds=found[1])
    return day(text, first, epoch)


def _month(word: str) -> int:
    return next((place for place, name in enumerate(_MONTHS, 1) if name.startswith(word)), 0)


def day(text: str, first: bool | None = None, epoch: date = EPOCH) -> date:
    """`first` says whether the table puts the day before the month, if that is known."""
    word = normalize("NFKC", text).translate(_PLAIN).lower()
    word = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", word)
    if re.fullmatch(r"\d{5}([.,]0+)?", word) and int(word[:5]) in _SERIAL_DAYS:
        return epoch + timedelta(int(word[:5]))
    if match := _NUMERIC_DATE.fullmatch(word):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) <= 2 and first is None and match[2] != "." and a != b and max(a, b) <= 12:
            raise InputError(f"{quote(text)} could be day/month or month/day; write dates as in 2027-03-04")
        first = (a > 12 or b <= 12) if first is None else first
        year, month, number = (a, b, c) if len(match[1]) > 2 else (c, b, a) if first else (c, a, b)
    elif match := _WORDED_DATE.fullmatch(word):
        year, month, number = int(match[5]), _month(match[2] or match[3]), int(match[1] or match[4])
    else:
        raise InputError(f"expected a date such as 2027-03-04, found {quote(text)}")
    try:
        return date(year + 2000 * (year < 100), month, number)
    except ValueError:
        raise InputError(f"there is no such date as {quote(text)}") from None
