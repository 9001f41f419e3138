"""From paths and globs to sheets, through whatever archive or format holds them."""

import bz2
import glob
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.documents import SAYS_NO_DATA, split_json, split_xml
from hydrovalue.inputs.files.html_tables import is_html, split_html
from hydrovalue.inputs.files.sheet import EmptyReplyError, NoDataError, Sheet
from hydrovalue.inputs.files.sheet_choice import from_sheets
from hydrovalue.inputs.files.text import decode, read_bytes, split_text
from hydrovalue.inputs.files.typed import damage_named, split_parquet, split_workbook
from hydrovalue.inputs.notation.numbers import is_number
from hydrovalue.inputs.words import Remark, fold, listing, quote

T = TypeVar("T")

MAX_UNPACKED_MB = 128
_LONGEST_REFUSAL = 500
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COMPRESSED: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NO_DATA = re.compile(
    r"(?i)(?:.*/)?(?:\.|~\$|read_?me|lies_?mich|licen[cs]e|lizenz|metadat)[^/]*|.*(?:/|\.pdf)"
)


def expand(paths: Sequence[Path]) -> list[Path]:
    """The files that paths and globs stand for, each once."""
    files: list[Path] = []
    for path in paths:
        literal = glob.escape(str(path))
        if literal == str(path) or glob.glob(literal):  # noqa: PTH207
            files.append(path)
            continue
        in_literal_folder = str(Path(glob.escape(str(path.parent))) / path.name)
        found = glob.glob(in_literal_folder) or glob.glob(str(path), recursive=True)  # noqa: PTH207
        if not found:
            raise InputError(f"{path}: no file matches")
        files += [file for file in sorted(map(Path, found)) if not file.name.startswith("~$")]
    if not files:
        raise InputError("no data file is given")
    return list(dict.fromkeys(files))


def read_each(
    paths: Sequence[Path],
    sheet_name: str | None,
    recognise: Callable[[Sheet], T],
    notes: list[str] | None = None,
) -> dict[Path, T]:
    """What `recognise` makes of each file, each file in an archive and each year's sheet of a workbook.

    Files without data are passed over, with an entry in `notes`.
    """
    loaded = _from_those_with_data(expand(paths), lambda path: load_sheets(path, sheet_name, notes), notes)
    sheets = {file: found for files in loaded.values() for file, found in files.items()}
    read = _from_those_with_data(list(sheets), lambda file: from_sheets(file, sheets[file], recognise), notes)
    return {part: found for parts in read.values() for part, found in parts.items()}


def load_sheets(
    path: Path, sheet_name: str | None, notes: list[str] | None = None
) -> dict[Path, list[Sheet]]:
    """By file. `sheet_name` picks a sheet of a workbook or a file of an archive."""
    files = _unpack(read_bytes(path), path)
    if sheet_name and (
        named := [x for x in files if x != path and fold(sheet_name) in (fold(x.name), fold(x.stem))]
    ):
        files, sheet_name = {file: files[file] for file in named}, None
    sheets = _from_those_with_data(
        list(files), lambda file: [x for x in _split(files[file], str(file), sheet_name) if x.rows], notes
    )
    if len(sheets) > 1:
        sheets = _from_those_with_data(list(sheets), lambda file: _with_values(file, sheets[file]), notes)
    for file, found in (sheets or {path: []}).items():
        if not found:
            raise InputError(f"{file}: is empty")
    return sheets


def _with_values(file: Path, sheets: list[Sheet]) -> list[Sheet]:
    """Some servers answer a request for days without data with nothing, or with the header alone."""
    if sum(len(sheet.rows) for sheet in sheets) < 2 and not any(
        is_number(text) for sheet in sheets for row in sheet.rows for text in row
    ):
        raise NoDataError(f"{file}: {'has no rows of values' if sheets else 'is empty'}")
    return sheets


def _from_those_with_data(
    files: list[Path], read: Callable[[Path], T], notes: list[str] | None
) -> dict[Path, T]:
    """What `read` makes of each file that has data. If none has, the first says why."""
    found, errors = {}, []
    for file in files:
        try:
            found[file] = read(file)
        except NoDataError as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    if notes is not None:
        notes += [(Remark if isinstance(x, EmptyReplyError) else str)(f"{x}; it is left out") for x in errors]
    return found


def _unpack(data: bytes, path: Path) -> dict[Path, bytes]:
    """The files of an archive, or else the file itself. What is packed twice is unpacked once."""
    with damage_named(str(path), "archive"):
        for start, opened in _COMPRESSED.items():
            if data.startswith(start):
                data = opened(io.BytesIO(data)).read(MAX_UNPACKED_MB * 1_000_000 + 1)
                _check_size(len(data), str(path))
                return {path: data}
    if not data.startswith(_ZIP) or _is_workbook(archive := _open_zip(data, str(path))):
        return {path: data}
    return {
        path / x.filename.lstrip("/"): archive.read(x)
        for x in archive.infolist()
        if not _NO_DATA.fullmatch(x.filename)
    }


def _open_zip(data: bytes, name: str) -> zipfile.ZipFile:
    """Testing it proves the sizes that it declares."""
    with damage_named(name, "workbook or archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(sum(member.file_size for member in archive.infolist()), name)
        if len(set(names := archive.namelist())) < len(names):
            raise InputError(f"{name}: holds two files of one name, among {listing(names)}")
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{quote(damaged)} fails its checksum")
    return archive


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith(("xl/workbook.", "content.xml")) for name in archive.namelist())


def _check_size(size: int, name: str) -> None:
    if size > MAX_UNPACKED_MB * 1_000_000:
        raise InputError(f"{name}: unpacks to more than the limit of {MAX_UNPACKED_MB} MB; split it")


def _split(data: bytes, name: str, sheet_name: str | None) -> list[Sheet]:
    if data.startswith(_OLD_EXCEL) or (data.startswith(_ZIP) and _is_workbook(_open_zip(data, name))):
        return split_workbook(data, name, sheet_name)
    if data.startswith(b"PAR1"):
        return [split_parquet(data, name)]
    if data.startswith((_ZIP, *_COMPRESSED, b"7z\xbc", b"Rar!")) or data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{name}: an archive within an archive, or a tar, 7z or rar file; unpack it first")
    if data.startswith(b"%PDF"):
        raise InputError(f"{name}: a PDF; export the table as CSV or xlsx")
    text = decode(data, name)
    if is_html(text):
        return [split_html(text, name)]
    if (
        len(text) < _LONGEST_REFUSAL
        and SAYS_NO_DATA.search(text)
        and not re.search(r"\d[,;\t]\S|\d[.,]\d|^\s*<", text)
    ):
        raise EmptyReplyError(f"{name}: holds no list of values, only {quote(' '.join(text.split()))}")
    if re.match(r"\s*<[?!\w]", text):
        return [split_xml(text, name)]
    return [split_json(text, name) if re.match(r"\s*(?:\{|\[\s*[\[\]{])", text) else split_text(text, name)]
