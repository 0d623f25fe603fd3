"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from analysis.errors import InputError
from analysis.tables.formats.sheet import HEADER_WITHIN, LONGEST_CELL, Line, Sheet

_MARKS = (  # UTF-32's begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;,| "  # the earlier wins a tie
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[;,\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_BINARY = re.compile("[\x00-\x08\x0e-\x1f]")
_MARKUP = re.compile(r"\s*(?:<(?:\?xml|!doctype|html|table)|%PDF|\{\\rtf|[\[{]\s*[{\"\[])", re.IGNORECASE)
_UTF8_SIGN = re.compile(rb"[\xc2\xc3\xce][\x80-\xbf]")  # µ, ä, μ; as Windows-1252 it is nonsense
_LONGEST_LINE = 2 * LONGEST_CELL
NOT_A_TABLE = "The file is not a table. Save it as CSV, TSV, xlsx, xls or ods."


def read_delimited(content: bytes, score: Callable[[list[Line]], int]) -> Sheet:
    """`score` says how well the first rows show the header that is looked for."""
    text, notes = _decode(content)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if _MARKUP.match(text[:200]) or len(_BINARY.findall(text[:1000])) > 5:
        raise InputError(NOT_A_TABLE)
    if stray := _BINARY.search(text):
        row = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"Row {row} holds the control character U+{ord(stray[0]):04X}. Remove it.")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text[:500_000], each, score))
    sheet = Sheet(separator=separator, notes=notes)
    for number, cells in _rows(text, separator):
        width = len(cells)
        sheet.add(number, cells)
        if cells:
            sheet.widths[number] = width
    return sheet


def _decode(content: bytes) -> tuple[str, list[str]]:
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
        if _UTF8_SIGN.search(content) and not _BINARY.search(content[:1000].decode("latin-1")):
            row = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Row {row} is not UTF-8 like the rest of the file. Type it again.") from None
    try:
        return content.decode("cp1252"), ["The file is not UTF-8, so it was read as Windows-1252 text."]
    except UnicodeDecodeError:
        raise InputError(f"{NOT_A_TABLE} Text must be UTF-8, UTF-16 or Windows-1252.") from None


def _fit(text: str, separator: str, score: Callable[[list[Line]], int]) -> tuple[bool, int, bool]:
    lines: list[Line] = []
    try:
        rows = _rows(text, separator, strict=False)
        lines.extend(islice((row for row in islice(rows, 10_000) if any(row[1])), 2 * HEADER_WITHIN))
    except InputError:
        pass  # reading the whole file will name the fault
    found = score(lines)
    divides = 2 * sum(len(cells) > 1 for _, cells in lines) > len(lines)
    if separator == " ":  # names hold spaces too, so only a header of several known words proves it
        return divides and found > 1 and not re.search("[\t;|]|,[^0-9]", text[:2000]), found - 1, False
    return divides and found > 1, found, divides


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[Line]:
    number = 0
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > number:
                _refuse_swallowed_rows(number, cells, separator)
            yield number, [_bare(cell) if cell[:1] == "=" else cell.strip() for cell in cells]
    except csv.Error:
        raise InputError(
            f"Row {number + 1} has a quotation mark that is not closed where its cell ends. "
            "Remove it, or save the file again from the spreadsheet."
        ) from None


def _lines(text: str, separator: str) -> Iterator[str]:
    stream = io.StringIO(text, newline=None)
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    number = 0
    while line := stream.readline(_LONGEST_LINE + 1):
        number += 1
        if len(line) > _LONGEST_LINE:
            raise InputError(f"Row {number} is longer than {_LONGEST_LINE:,} characters, which is the limit.")
        if separator == " ":
            line = line.strip() + "\n"
        elif '" ' in line:
            line = padding.sub('"', line)
        yield line


def _refuse_swallowed_rows(number: int, cells: list[str], separator: str) -> None:
    """Two ditto marks look like one quoted cell, and would hide the rows between them."""
    for cell in cells:
        later = cell.partition("\n")[2]
        if later.count(separator) >= max(len(cells) - 1, 1) and re.search(
            f"[0-9]{re.escape(separator)}", later
        ):
            raise InputError(f"Row {number} has a quotation mark that hides the rows after it. Remove it.")


def _bare(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from reading a number."""
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell.strip()
