"""The bidding zones that headers and cells name."""

import re

_FINLAND = r"fi|finland|suomi|10yfi[- ]1[- ]+u"
_ELSEWHERE = (
    r"se ?[1-4]|no ?[1-5]|dk ?[12]|sys|ee|lv|lt|de-lu|de-at-lu|ger|fr|nl|pl|oslo|kr\.sand|bergen|molde"
    r"|tr\.heim|troms\S?|sweden|norway|denmark|estonia|latvia|lithuania|germany"
)
# These are also everyday words, so they count only alone or before a price.
_SHORT = r"^(?:at|be|de|se|no|dk|bg|uk|gb|tel)(?=$| price| up| down)"
_PREFIXED = r"\b(?:bzn|bza|cta|cty|mba|sca|ipa|iba|lfa)\|(?P<code>[^\s,]+)"
_COUNTRY = r"[a-z]{4,} \((?!mw|kw|wh|gw)(?P<country>[a-z]{2})\)"
_AREA = re.compile(rf"{_PREFIXED}|{_COUNTRY}|(?<!\w)(?:{_FINLAND}|{_ELSEWHERE})(?!\w)|{_SHORT}")


def area_in(key: str) -> str | None:
    """The zone that a folded text names; another one rather than Finland, if it names both.

    >>> [area_in(key) for key in ("bzn|fi", "finland (fi)", "no1 up price (eur)", "fi-se1", "price")]
    ['FI', 'FI', 'NO1', 'SE1', None]
    """
    names = [found["code"] or found["country"] or found[0] for found in _AREA.finditer(key)]
    others = [name.upper() for name in names if not re.fullmatch(_FINLAND, name)]
    return others[0] if others else "FI" if names else None


def without_area(key: str) -> str:
    return _AREA.sub(" ", key)
