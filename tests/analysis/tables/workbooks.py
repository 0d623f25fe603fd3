"""Workbooks written by other programs than the reader's own."""

import io
import zipfile
from datetime import date, datetime
from xml.sax.saxutils import escape

import openpyxl
import xlwt

NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xlsx_book(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def xlsx(rows):
    return saved(xlsx_book(rows))


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    dated = xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if value == "#DIV/0!":
                sheet.row(number).set_cell_error(column, "#DIV/0!")
            elif isinstance(value, date):
                sheet.write(number, column, value, dated)
            elif value is not None:
                sheet.write(number, column, value)
    return saved(book)


def ods(rows):
    return ods_of(
        "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in rows)
    )


def ods_cell(value):
    if value is None:
        return "<table:table-cell/>"
    if isinstance(value, date | datetime):
        return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
    if value == "#DIV/0!":
        kind = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
    elif isinstance(value, str):
        kind = 'office:value-type="string"'
    else:
        kind, value = f'office:value-type="float" office:value="{value}"', f"{value:.1f}".replace(".", ",")
    return f"<table:table-cell {kind}><text:p>{escape(value)}</text:p></table:table-cell>"


def ods_of(rows_xml):
    content = (
        f"<office:document-content {NAMESPACES}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def parts_of(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


WRITERS = (xlsx, xls, ods)
