"""A text file's encoding: by its mark, by what its words look like in each, or by asking."""

import codecs
import re

from analysis.errors import InputError
from analysis.tables.formats.cells import quoted
from analysis.tables.questions import Choice, Question

ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
NOT_A_TABLE = "The file is not a table. Save it as CSV, TSV, xlsx, xls or ods."
BINARY = re.compile("[\x00-\x08\x0e-\x1f]")
_MARKS = (  # UTF-32's begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_SIGN = re.compile(rb"(?<![\x80-\xff])[\xc2\xc3\xce][\x80-\xbf](?![\x80-\xff])")  # µ, ä, μ
# Western text has an accent or a sign here and there, and other scripts have whole words of such bytes.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\xc0-\xff]{3}|(?:[\x81-\x90\x92\x95\x98][\x40-\xfc]){2}")
_USUAL_WORDS = {
    "cp1251": rb"(?:[\x00-\x7f\x96\xa0\xb0\xb1\xb5\xb9]|(?:[\xa8\xc0-\xdf]++|(?=[\xb8\xe0-\xff]))"
    rb"[\xb3\xb8\xba\xbf\xe0-\xff]*+(?![\xa8\xc0-\xdfA-Za-z]))*+",
    "cp932": rb"(?:[\x00-\x7f]|[\x81-\x98][\x40-\xfc])*+",
    "gbk": rb"(?:[\x00-\x7f]|[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe])*+",
}


def decode(content: bytes, stated: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note of what was assumed."""
    if stated:
        return _as_stated(content, stated), []
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    if not encoding and content[:200].count(0) * 3 > len(content[:200]):
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), []
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"The file starts as {encoding.upper()[:6].rstrip('-')} text but is damaged at byte "
                f"{error.start + 1:,}. Save it again as CSV UTF-8."
            ) from None
        if BINARY.search(content[:1000].decode("latin-1")):
            if not _fits(content, "cp1252"):
                raise InputError(NOT_A_TABLE) from None
        elif _UTF8_SIGN.search(content) or (not content[: error.start].isascii() and error.start > 200):
            row = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Row {row} is not UTF-8 like the rest of the file. Type it again.") from None
    if _fits(content, "cp1252") and not _NOT_WESTERN.search(content):
        return content.decode("cp1252"), ["The file is not UTF-8, so it was read as Windows-1252 text."]
    fitting = [name for name in ENCODINGS if _fits(content, name)]
    likely = [name for name in fitting if re.fullmatch(_USUAL_WORDS.get(name, b"(?!)"), content)]
    if len(likely) == 1:
        text = content.decode(likely[0])
        return text, [f"The file is not UTF-8, and was read as {ENCODINGS[likely[0]]} text: {_words(text)}."]
    if not fitting:
        raise InputError(f"{NOT_A_TABLE} Its text is in no known encoding.")
    raise Question(
        "The file is not UTF-8 text. Which of these shows its words rightly?",
        (
            Choice(f"{ENCODINGS[name]}, {_words(content.decode(name))}", "encoding", name)
            for name in dict.fromkeys(likely + fitting)
        ),
    )


def _as_stated(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding).encode().decode()  # which refuses half a surrogate pair
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"Row {row} is not {encoding} text. Choose another encoding.") from None
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not an encoding. Usual ones are utf-8, {', '.join(ENCODINGS)}."
        ) from None


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _words(text: str) -> str:
    cells = (cell for cell in re.split(r'[;,\t\r\n"]', text[:200_000]) if not cell.isascii())
    return quoted(" ".join(list(dict.fromkeys(cells))[:3]))
