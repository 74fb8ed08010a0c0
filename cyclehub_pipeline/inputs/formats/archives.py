"""Files that wrap others: gzip and zip."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from cyclehub_pipeline.inputs.cells.headings import choose_part, matches, named_part
from cyclehub_pipeline.inputs.formats import tntp
from cyclehub_pipeline.inputs.formats.request import Request
from cyclehub_pipeline.inputs.limits import check_unpacked
from cyclehub_pipeline.problem import InputError

_CHUNK_BYTES = 2**24
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError)
_OFFICE = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_NO_TABLE = re.compile(
    r"(?i)(.*/)?(__MACOSX/.*|[._][^/]*|(read.?me|licen[cs]e|metadata)[^/]*)"
    r"|.*(/|\.(pdf|md|html?|docx?|rtf|png|jpe?g))"
)


def read_gzip(request: Request) -> Request:
    packed, unpacked = io.BytesIO(request.data), io.BytesIO()
    claimed = int.from_bytes(request.data[-4:], "little")  # anything, in a file cut short
    try:
        with gzip.GzipFile(fileobj=packed) as file:
            while unpacked.write(file.read(_CHUNK_BYTES)):
                expected = unpacked.tell() * len(request.data) // packed.tell()
                check_unpacked(request.name, max(unpacked.tell(), min(claimed, expected)))
    except _FAULTS as error:
        raise _damaged(request, error) from None
    return request.within(request.name, unpacked.getvalue())


def is_zip(request: Request) -> bool:
    """A workbook is a zip file too."""
    if not request.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    try:
        with zipfile.ZipFile(request.source()) as archive:
            return _OFFICE.isdisjoint(archive.namelist())
    except _FAULTS:
        return request.name.lower().endswith(".zip")


def read_zip(request: Request) -> Request | None:
    try:
        with zipfile.ZipFile(request.source()) as archive:
            member, sheet = _member(request, archive.namelist())
            if member is None:
                return None
            name = f"{request.name}, member {member!r}"
            check_unpacked(name, archive.getinfo(member).file_size)
            table = request.table.model_copy(update={"sheet": sheet})
            with archive.open(member) as file:  # never more than it claims
                data = file.read(archive.getinfo(member).file_size)
    except _FAULTS as error:
        raise _damaged(request, error) from None
    inner = request.within(name, data, table)
    inner.alone = request.alone or sum(map(_is_table, archive.namelist())) > 1
    return inner


def _member(request: Request, names: list[str]) -> tuple[str | None, str | None]:
    """The member to read, and `sheet` if that is still to be used within it."""
    tables, sheet = list(filter(_is_table, names)), request.table.sheet
    if sheet is not None:
        paths = [PurePosixPath(name) for name in names]
        for spellings in (names, [path.name for path in paths], [path.stem for path in paths]):
            if len(found := matches(spellings, "", sheet)) == 1:
                return names[found[0]], None
        if len(tables) == 1 and not PurePosixPath(sheet).suffix[1:].isalpha():
            return tables[0], sheet
        return named_part(request.name, "member", tables, sheet), None
    fitting = [name for name in tables if name.lower().endswith(tntp.ENDINGS.get(request.role, ()))]
    if len(sure := fitting or tables) == 1:
        return sure[0], None
    stems = [PurePosixPath(name).name.partition(".")[0] for name in tables]
    return choose_part(request.name, "member", tables, request.role, request.alone, stems), None


def _is_table(name: str) -> bool:
    return not _NO_TABLE.fullmatch(name)


def _damaged(request: Request, error: Exception) -> InputError:
    return InputError(
        f"{request.name}: cannot be unpacked ({error}). It may be cut short or have a password; "
        "fetch it again, or unpack it yourself."
    )
