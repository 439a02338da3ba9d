"""Excel workbooks."""

import io
import zipfile

import openpyxl

ROWS = [["Ward 3"], [], ["time_s", "I (mV)", "II (µV)"], [0, 0.5, -250], [0.002, None, 125.5], [0.004, -1, 0]]


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def edited(content, old=b"", new=b""):
    """Replace bytes in every part, and store the parts uncompressed, without the long theme."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            if "theme" not in name:
                target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def seeds() -> list[bytes]:
    return [workbook(ROWS), edited(workbook(ROWS))]
