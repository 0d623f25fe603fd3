"""A document as PDF/A. Its text reaches typst only as JSON data, so none of it can act as markup."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from datetime import UTC
from functools import cache
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from config.base_settings import TEMPLATE_DIR
from studies.report import formulas
from studies.report.characters import printable
from studies.report.document import (
    Block,
    Bullets,
    Document,
    Equation,
    Facts,
    Figure,
    Notice,
    Numbering,
    Paragraph,
    Run,
    Section,
    Table,
    Text,
)

TIME_LIMIT = 120  # seconds
# Typst brings the text's font. This one, which covers more scripts, stands in where that has no glyph.
_FALLBACK_FONT = Path(str(files("matplotlib") / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"))
_LONG_WORD = re.compile(r"(\S{28,})")
_SHORT_TABLE = 24  # rows


def render_pdf(document: Document) -> bytes:
    """The same document gives the same bytes."""
    with tempfile.TemporaryDirectory(prefix="tg317-") as name:
        folder = Path(name)
        shutil.copy(_FALLBACK_FONT, folder)
        for layout in (TEMPLATE_DIR / "report").glob("*.typ"):
            shutil.copy(layout, folder)
        (folder / "document.json").write_text(json.dumps(_Encoder(document, folder).encode()))
        _typeset(folder)
        return (folder / "document.pdf").read_bytes()


def _typeset(folder: Path) -> None:
    command = [sys.executable, "-P", str(Path(__file__).with_name("typesetter.py")), str(folder)]
    try:
        run = subprocess.run(command, capture_output=True, timeout=TIME_LIMIT, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"The PDF was not typeset within {TIME_LIMIT} seconds, and was given up.") from None
    if run.returncode:
        raise RuntimeError(f"typst ended with status {run.returncode}: {run.stderr.decode(errors='replace')}")


@cache
def _glyphs() -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    return frozenset(FT2Font(str(_FALLBACK_FONT)).get_charmap())


class _Encoder:
    """The JSON that layout.typ reads. Figures are written beside it."""

    def __init__(self, document: Document, folder: Path) -> None:
        self.document, self.folder, self.numbering = document, folder, Numbering(document)

    def encode(self) -> dict[str, Any]:
        document = self.document
        issued = document.issued.astimezone(UTC).timetuple()[:6] if document.issued else None
        return {
            **{name: self.text(getattr(document, name)) for name in ("kind", "title", "subtitle", "issuer")},
            "code": self.text(" ".join(document.code.split())),
            "flag": self.text(document.flag),
            "name": printable(" ".join(f"{document.code} {document.title}".split()), _glyphs())[:500],
            "draft": document.draft,
            "issued": issued,
            "cover": [self.block(block) for block in document.cover],
            "sections": [self.block(section) for section in document.sections],
        }

    def text(self, text: Text) -> Any:
        """A string where that will do, which typst sets fastest; otherwise a list of runs."""
        runs = [self.run(run) for run in self.numbering.runs(text)]
        return "".join(runs) if all(isinstance(run, str) for run in runs) else runs

    def run(self, run: Run) -> Any:
        text = printable(run.text, _glyphs())
        pieces = _LONG_WORD.split(text)  # every second one is a word that must be able to break
        if len(pieces) == 1 and not run.styles and not run.target:
            return text
        return {"pieces": pieces, "styles": run.styles, "link": run.target and self.anchor(run.target)}

    def anchor(self, block: Block) -> str:
        return self.numbering.label(block).replace(" ", "-")

    def block(self, block: Block) -> dict[str, Any]:
        return {"type": type(block).__name__.lower(), **self.content(block)}

    def content(self, block: Block) -> dict[str, Any]:
        text = self.text
        match block:
            case Paragraph():
                return {"text": text(block.text)}
            case Bullets():
                return {"items": [text(item) for item in block.items]}
            case Notice():
                return {"title": text(block.title), "text": text(block.text), "alert": block.alert}
            case Facts():
                return {"cells": [text(cell) for row in block.rows for cell in row], "whole": block.together}
        numbered = {"number": self.numbering.number(block), "anchor": self.anchor(block)}
        match block:
            case Table():
                return numbered | self.table(block)
            case Figure():
                file = f"figure-{numbered['number']}.svg"
                (self.folder / file).write_bytes(block.draw("svg"))
                return numbered | {"caption": text(block.caption), "file": file}
            case Equation():
                return numbered | {"formula": formulas.parse(block.formula)}
            case Section():
                blocks = [self.block(each) for each in block.blocks]
                heading = {"title": text(block.title), "kind": block.kind, "new-page": block.new_page}
                return numbered | heading | {"blocks": blocks}

    def table(self, table: Table) -> dict[str, Any]:
        groups = [(name, len(list(run))) for name, run in groupby(column.group for column in table.columns)]
        rows = [[self.text(cell) for cell in row] for row in table.rows]
        return {
            "caption": self.text(table.caption),
            "note": self.text(table.note),
            "groups": [(self.text(name), span) for name, span in groups]
            if any(name for name, _ in groups)
            else [],
            "headings": [self.text(column.heading) for column in table.columns],
            "widths": [column.width for column in table.columns],
            "numbers": [column.number for column in table.columns],
            "cells": [cell for row in rows for cell in row],
            "whole": len(rows) <= _SHORT_TABLE and len(str(rows)) < 4000,
        }
