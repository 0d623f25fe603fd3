"""A document as part of a page, so that whoever signs it reads it first."""

from collections.abc import Callable, Iterable
from itertools import groupby

from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from studies.report import formulas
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

_STYLES = {
    "italic": "<i>{}</i>",
    "bold": "<strong>{}</strong>",
    "sub": "<sub>{}</sub>",
    "code": '<span class="hash">{}</span>',
    "quiet": '<span class="muted">{}</span>',
    "alert": '<strong class="alert">{}</strong>',
}
_MATH = {
    "variable": "mi",
    "word": "mtext",
    "sign": "mo",
    "row": "mrow",
    "sub": "msub",
    "sup": "msup",
    "over": "mfrac",
}


def render_html(
    document: Document, figure_url: Callable[[int, str], str], unfolded: Iterable[str]
) -> SafeString:
    """Each main section folds away, unless its key is among `unfolded`."""
    page, keys = _Page(Numbering(document), figure_url), set(unfolded)
    sections = (
        format_html(
            "<details{}><summary>{}</summary>{}</details>",
            " open" * (each.key in keys),
            page.title(each),
            page.blocks(each.blocks),
        )
        for each in document.sections
    )
    title = format_html("<h3>{}</h3>", page.text(document.title))
    return _joined([title, page.blocks(document.cover), *sections])


def _joined(parts: Iterable[SafeString]) -> SafeString:
    return mark_safe("".join(parts))


def _math(node: formulas.Node | str) -> SafeString:
    if isinstance(node, str):
        return format_html("{}", node)
    kind, *parts = node
    return format_html("<{0}>{1}</{0}>", _MATH[str(kind)], _joined(map(_math, parts)))


class _Page:
    def __init__(self, numbering: Numbering, figure_url: Callable[[int, str], str]) -> None:
        self.numbering, self.figure_url = numbering, figure_url

    def text(self, text: Text) -> SafeString:
        return _joined(map(self.run, self.numbering.runs(text)))

    def run(self, run: Run) -> SafeString:
        html = format_html("{}", run.text)
        for style in run.styles:
            html = format_html(_STYLES[style], html)
        return html

    def title(self, section: Section) -> SafeString:
        number = (
            self.numbering.label(section) if section.kind == "appendix" else self.numbering.number(section)
        )
        return format_html("{} {}", number, self.text(section.title))

    def caption(self, block: Table | Figure) -> SafeString:
        return format_html("<strong>{}</strong> {}", self.numbering.label(block), self.text(block.caption))

    def blocks(self, blocks: Iterable[Block]) -> SafeString:
        return _joined(map(self.block, blocks))

    def block(self, block: Block) -> SafeString:
        text = self.text
        match block:
            case Paragraph():
                return format_html("<p>{}</p>", text(block.text))
            case Bullets():
                return format_html(
                    "<ul>{}</ul>", _joined(format_html("<li>{}</li>", text(e)) for e in block.items)
                )
            case Notice():
                tone = "warning" if block.alert else ""
                html = '<p class="notice {}"><strong>{}</strong><br>{}</p>'
                return format_html(html, tone, text(block.title), text(block.text))
            case Facts():
                rows = (format_html("<dt>{}</dt><dd>{}</dd>", *map(text, row)) for row in block.rows)
                return format_html('<dl class="facts">{}</dl>', _joined(rows))
            case Table():
                return self.table(block)
            case Figure():
                html = '<figure><img src="{}" alt="{}" loading="lazy"><figcaption>{}</figcaption></figure>'
                described = self.numbering.plain(block.caption)
                return format_html(html, self.figure_url(*block.source), described, self.caption(block))
            case Equation():
                html = '<p class="equation"><math displaystyle="true">{}</math><span>({})</span></p>'
                return format_html(html, _math(formulas.parse(block.formula)), self.numbering.number(block))
        return format_html("<h4>{}</h4>{}", self.title(block), self.blocks(block.blocks))

    def table(self, table: Table) -> SafeString:
        def row(tag: str, cells: Iterable[Text]) -> SafeString:
            html = '<{0} class="{1}">{2}</{0}>'
            pairs = zip(table.columns, cells, strict=False)
            return format_html(
                "<tr>{}</tr>",
                _joined(
                    format_html(html, tag if t else "td", "number" * c.number, self.text(t)) for c, t in pairs
                ),
            )

        head = [row("th", (column.heading for column in table.columns))]
        if any(column.group for column in table.columns):
            groups = groupby(column.group for column in table.columns)
            cells = (
                format_html(
                    '<{0} colspan="{1}">{2}</{0}>', "th" if name else "td", len(list(run)), self.text(name)
                )
                for name, run in groups
            )
            head.insert(0, format_html("<tr>{}</tr>", _joined(cells)))
        return format_html(
            '<div class="scroll"><table class="compact"><caption>{}</caption><thead>{}</thead>'
            '<tbody>{}</tbody></table></div><p class="small muted">{}</p>',
            self.caption(table),
            _joined(head),
            _joined(row("td", cells) for cells in table.rows),
            self.text(table.note),
        )
