"""Users' text, made safe to print without losing any of it: what cannot be shown is named, as [U+0007]."""

import re
import unicodedata
from collections.abc import Container

_LINE_ENDS = re.compile("\r\n|[\r\u2028\u2029]")
# What XML forbids (controls, half surrogates, non-characters), and the overrides that reverse later text.
_NEVER = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")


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
    return "".join(
        sign if sign == "\n" or _has_glyph(sign, glyphs) else _named(sign)
        for sign in unicodedata.normalize("NFC", text)
    )


def _has_glyph(sign: str, glyphs: Container[int]) -> bool:
    return ord(sign) in glyphs and not unicodedata.category(sign).startswith("C")


def _named(sign: str) -> str:
    return f"[U+{ord(sign):04X}]"
