"""Units of measure, by the words that headers and cells have for them."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from locoplan.basics.times import DAY, HOUR, MINUTE

Measure = Literal["time", "distance", "money"]


class Unit(NamedTuple):
    name: str
    measure: Measure
    size: float  # in seconds, kilometres or the one currency
    words: str  # a pattern in Latin letters, as `anyascii` spells Polish and Russian


WEEKS = Unit("weeks", "time", 7 * DAY, r"wks?|weeks?|wochen?|tygodni[e]?|nedel['iya]+")
DAYS = Unit(
    "days",
    "time",
    DAY,
    r"d|days?|t|tage?n?|dni(?:ach)?|dzien|dob[ay]|dn|den'?|dn(?:ya|ey|yakh)|"
    r"sut(?:ki|ok|kakh)?|jours?|dias|giorni",
)
HOURS = Unit(
    "hours",
    "time",
    HOUR,
    r"h|hrs?|hours?|std|stunden?|godz(?:in(?:[ay]|ach)?)?|ch|chas(?:a|ov|y|akh)?|"
    r"heures?|horas?|ore|uur|uren|hod(?:iny?)?|timmar",
)
MINUTES = Unit("minutes", "time", MINUTE, r"m|mn|mins?|minut(?:es?|en|[aiy]|ach|akh|os|er)?")
SECONDS = Unit("seconds", "time", 1, r"s|secs?|seconde?s?|sek(?:und(?:en|[ay]|ach|akh)?)?")
KILOMETRES = Unit("kilometres", "distance", 1, r"kms?|kilomet(?:re|er)s?|kilometr(?:y|ow|ov)?")
MILES = Unit("miles", "distance", 1.609344, r"mi|miles?|meilen?")
MONEY = Unit("money", "money", 1, r"eur|euros?|usd|\$|gbp|chf|pln|zl|rub")
UNITS = (WEEKS, DAYS, HOURS, MINUTES, SECONDS, KILOMETRES, MILES, MONEY)


@lru_cache(maxsize=2**10)
def unit_named(word: str) -> Unit | None:
    """The word is in small Latin letters."""
    return next((unit for unit in UNITS if re.fullmatch(unit.words, word)), None)
