"""Tables saved as workbooks. Each function takes lists of rows by sheet name."""

import io
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt


def as_xlsx(sheets, finish=lambda workbook: None):
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd/mm/yy"}
    with xlsxwriter.Workbook(content, options) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        finish(workbook)
    return content.getvalue()


def as_xls(sheets, finish=lambda workbook: None):
    content, workbook = io.BytesIO(), xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                sheet.write(number, position, cell)
    finish(workbook)
    workbook.save(content)
    return content.getvalue()


def as_ods(sheets):
    def cell(value):
        if isinstance(value, str) and value:
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        number = f'office:value-type="float" office:value="{value}"' * (value != "")
        return f"<table:table-cell {number}/>"

    def table(name, rows):
        lines = (
            f"<table:table-row>{''.join(map(cell, r or ['']))}</table:table-row>" for r in rows
        )
        return f'<table:table table:name="{name}">{"".join(lines)}</table:table>'

    tables = "".join(table(name, rows) for name, rows in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def edited(xlsx, member, change):
    with zipfile.ZipFile(io.BytesIO(xlsx)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped({**members, member: change(members[member])})
