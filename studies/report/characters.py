"""Users' text, made safe to print without losing any of it: what cannot be shown is named, as [U+0007]."""

import re
import unicodedata
from collections.abc import Container

_LINE_ENDS = re.compile("\r\n|[\r\u2028\u2029]")
# What XML forbids (controls, half surrogates, non-characters), and the overrides that reverse later text.
_NEVER = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")
_USUAL_PAIR = re.compile("[A-Za-z][\u0300-\u030c]|[\u05b0-\u05ea]{2}|[\u0621-\u0655]{2}")


def legible(text: str) -> str:
    """For a format whose reader brings the fonts."""
    if text.isascii() and text.isprintable():
        return text
    return _NEVER.sub(lambda found: _named(found[0]), _LINE_ENDS.sub("\n", text).replace("\t", " "))


def printable(text: str, glyphs: Container[int]) -> str:
    """For a format that embeds its fonts, which have only `glyphs`."""
    text = legible(text)
    if text.isascii():
        return text
    signs: list[str] = []
    for sign in unicodedata.normalize("NFC", text):
        signs.append(sign if _prints(sign, signs[-1][-1] if signs else "", glyphs) else _named(sign))
    return "".join(signs)


def _prints(sign: str, before: str, glyphs: Container[int]) -> bool:
    category = unicodedata.category(sign)
    if ord(sign) not in glyphs or category.startswith("C"):
        return sign == "\n"
    # A combining mark needs one font for itself and its letter, which only the usual pairs are sure to have.
    return not category.startswith("M") or bool(_USUAL_PAIR.fullmatch(before + sign))


def _named(sign: str) -> str:
    return f"[U+{ord(sign):04X}]"
