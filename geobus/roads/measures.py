"""Reads the values of OpenStreetMap tags: speeds, sizes, weights and durations. None means unreadable."""

import re

from geobus.model.settings.roads import KMH_PER_MPH, TONNES_PER_UNIT
from geobus.model.units import METRES_PER_UNIT

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_KMH_PER_UNIT = dict.fromkeys(("", "km/h", "km/hr", "kmh", "kmph", "kph"), 1.0)
_KMH_PER_UNIT |= {"mph": KMH_PER_MPH, "mi/h": KMH_PER_MPH, "knots": 1.852}
_METRES_PER_UNIT = METRES_PER_UNIT | {"": 1.0, "meter": 1.0, "metre": 1.0, "cm": 0.01}
_TONNES_PER_UNIT = TONNES_PER_UNIT | {"": 1.0, "tonne": 1.0, "metricton": 1.0, "to": 1.0}
_TONNES_PER_UNIT |= dict.fromkeys(("ton", "shortton", "uston"), TONNES_PER_UNIT["st"])
_TONNES_PER_UNIT |= {"pound": TONNES_PER_UNIT["lb"], "longton": TONNES_PER_UNIT["lt"]}
_PLAUSIBLE_KMH = (3, 200)

# Limits that are named, as in `RO:urban`, and not stated. A country's own entry wins.
_NAMED_KMH = {"walk": 7.0, "living_street": 10.0, "bicycle_road": 30.0, "urban": 50.0, "rural": 80.0}
_NAMED_KMH |= {"trunk": 100.0, "motorway": 120.0, "none": 130.0, "ru:urban": 60.0, "by:urban": 60.0}
_NAMED_KMH |= {"nsl_restricted": 30 * KMH_PER_MPH, "nsl_single": 60 * KMH_PER_MPH}
_NAMED_KMH |= {"nsl_dual": 70 * KMH_PER_MPH, "national": 60 * KMH_PER_MPH}


def speed_kmh(text: str) -> float | None:
    """Read a `maxspeed`. Of several values, by lane or by time, the lowest counts."""
    speeds = (_one_speed_kmh(part.strip()) for part in re.split(r"[;|]", text.lower()))
    return min((kmh for kmh in speeds if kmh and _PLAUSIBLE_KMH[0] <= kmh <= _PLAUSIBLE_KMH[1]), default=None)


def _one_speed_kmh(text: str) -> float | None:
    if zone := re.fullmatch(r"(\w\w):(?:zone:?)?(\d+)", text):
        return int(zone[2]) * (KMH_PER_MPH if zone[1] in ("gb", "uk", "us") else 1)
    if found := re.fullmatch(rf"{_NUMBER}\s*([a-z/. ]*)", text):
        return _amount(found[1], _KMH_PER_UNIT.get(re.sub(r"[. ]", "", found[2])))
    return _NAMED_KMH.get(text) or _NAMED_KMH.get(text.rpartition(":")[2])


def size_m(text: str) -> float | None:
    """Read a height, width or length: `3.5`, `3,5 m`, `12'6"` or `12 ft 6 in`."""
    return min(
        filter(None, (_one_size_m(part.strip()) for part in re.split(r"[;|]", text.lower()))), default=None
    )


def _one_size_m(text: str) -> float | None:
    text = re.sub(r"""^(\d+)"\s*(\d+)'$""", r"\1'\2", text)  # The two marks are often swapped.
    imperial = (
        rf"""{_NUMBER}\s*(?:['’′]|ft\.?|feet|foot)[\s-]*(?:{_NUMBER}\s*(?:["”″]|''|in\.?|inch(?:es)?)?)?"""
    )
    if found := re.fullmatch(imperial, text):
        return (_number(found[1]) + _number(found[2] or "0") / 12) * METRES_PER_UNIT["ft"]
    if found := re.fullmatch(rf"""{_NUMBER}\s*(?:["”″]|in|inches)""", text):
        return _number(found[1]) / 12 * METRES_PER_UNIT["ft"]
    return _with_unit(re.sub(r"^(\d)m(\d\d?)$", r"\1.\2", text), _METRES_PER_UNIT)


def weight_t(text: str) -> float | None:
    """Read a weight in tonnes: `7.5`, `7500 kg`, `10 st` or `20,000 lbs`."""
    text = re.sub(r"(?<=\d)[, ](?=\d{3}\s*(lb|pound|kg))", "", text.lower())
    weights = (_with_unit(part.strip(), _TONNES_PER_UNIT) for part in re.split(r"[;|]", text))
    return min(filter(None, weights), default=None)


def _with_unit(text: str, units: dict[str, float]) -> float | None:
    found = re.fullmatch(rf"{_NUMBER}\s*([a-z ]*?)s?\.?", text)
    return _amount(found[1], units.get(found[2].replace(" ", ""))) if found else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _amount(number: str, unit: float | None) -> float | None:
    return _number(number) * unit if unit else None


def duration_s(text: str) -> float | None:
    """Read a ferry's `duration`: `8`, `8 min`, `00:08`, `00:08:30` or `PT1H8M`."""
    text = "".join(text.lower().split())
    found = re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text) or re.fullmatch(
        r"(?:pt)?(?:(\d+)h(?:ours?)?)?(?:(\d+)(?:m|mins?|minutes?|$))?(?:(\d+)s)?", text
    )
    hours, minutes, seconds = map(int, found.groups("0")) if found else (0, 0, 0)
    return 3600 * hours + 60 * minutes + seconds or None
