"""Opens an .xlsx workbook: checks its size, and finds its sheets. Their cells are read only when asked for."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from exchange.importing.files.delimited import Record
from exchange.importing.files.worksheet import CellReader, children
from exchange.importing.rows import ReadError
from exchange.limits import MAX_UNPACKED_BYTES

_ROW_END = re.compile(rb"</(?:[\w.-]+:)?row\s*>")
_VALUE_END = re.compile(rb"</(?<!></)(?:[\w.-]+:)?[vt]\s*>")


@dataclass(frozen=True)
class Sheet:
    """One sheet's XML, unparsed."""

    content: bytes
    cells: CellReader

    def records(self) -> Iterator[Record]:
        with _reporting_damage():
            yield from self.cells.records(self.content)

    def has_more_rows_than(self, limit: int) -> bool:
        return _may_have_more_rows([self.content], limit) and self.count_rows() > limit

    def count_rows(self) -> int:
        """Return how many rows hold a value, in a small part of the time that reading them takes."""
        count = start = 0
        for row_end in _ROW_END.finditer(self.content):
            count += bool(_VALUE_END.search(self.content, start, row_end.start()))
            start = row_end.end()
        return count


class _Link(NamedTuple):
    kind: str  # such as "worksheet"
    path: str


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def open_sheets(data: bytes, *, max_lines: int | None) -> dict[str, Sheet]:
    """Return the visible sheets by their titles. An oversized workbook is refused before any XML is parsed."""
    with _reporting_damage():
        parts = _unpack(data)
        if max_lines is not None:
            _check_rows(parts, max_lines)
        return dict(_visible_sheets(parts))


def read_sheets(data: bytes, *, max_lines: int | None) -> dict[str, list[Record]]:
    """Return the records of each visible sheet that has any, by the sheet's title."""
    sheets = open_sheets(data, max_lines=max_lines)
    return {title: records for title, sheet in sheets.items() if (records := list(sheet.records()))}


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except Exception as error:  # Damage surfaces from zipfile, zlib and the XML parser as almost any type.
        raise ReadError("This file is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV.") from error


def _unpack(data: bytes) -> dict[str, bytes]:
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ReadError(f"This workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB. Save it as CSV.")
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            # Read with a bound, so that a part that understates its size fails its checksum instead of filling memory.
            with archive.open(part) as stream:
                parts[part.filename.lower()] = stream.read(part.file_size + 1)
    return parts


def _check_rows(parts: Mapping[str, bytes], max_lines: int) -> None:
    documents = [content for path, content in parts.items() if path.endswith(".xml")]
    rows = (row for content in documents for row in _ROW_END.finditer(content))
    if _may_have_more_rows(documents, max_lines) and next(islice(rows, max_lines, None), None):
        raise ReadError("This workbook has too many rows. Split it, or save one sheet as CSV.")


def _may_have_more_rows(documents: list[bytes], limit: int) -> bool:
    """Spare an ordinary workbook the exact count. Each row has the word in its start tag and its end tag."""
    return sum(content.count(b"row") for content in documents) > 2 * limit


def _visible_sheets(parts: dict[str, bytes]) -> Iterator[tuple[str, Sheet]]:
    (book,) = (link.path for link in _links(parts, "").values() if link.kind == "officeDocument")
    links = _links(parts, book)
    shared = {link.kind: parts.get(link.path) for link in links.values()}
    cells = CellReader(book=parts[book], strings=shared.get("sharedStrings"), styles=shared.get("styles"))
    for sheet in children(parts[book], "sheets"):
        (link,) = (links[value] for attribute, value in sheet.items() if attribute.endswith("}id"))
        if link.kind == "worksheet" and sheet.get("state", "visible") == "visible":
            # Taken out, so that a workbook cannot list one large sheet a thousand times.
            yield sheet.attrib["name"], Sheet(parts.pop(link.path), cells)


def _links(parts: Mapping[str, bytes], path: str) -> dict[str, _Link]:
    """Return the parts that the one at `path` refers to, by the ids that it knows them by."""
    folder, name = posixpath.split(path)
    return {
        link.attrib["Id"]: _Link(
            kind=posixpath.basename(link.attrib["Type"]),
            path=posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/").lower(),
        )
        for link in children(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
    }
