"""The rows of a CSV or xlsx file, however a spreadsheet saved it."""

import csv
import io
import math
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from optimizer.errors import InputError, quote
from optimizer.expressions import characters
from optimizer.problems.files import decode_text

LARGEST_FILE = 5_000_000
_LARGEST_UNPACKED = 100_000_000
_LINES_ABOVE_HEADER = 30
_MOST_COLUMNS, _MOST_ROWS = 2000, 200_000

Cells = Sequence[object]
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Sheet:
    """Each row has its number in the file. Empty rows are left out."""

    header: list[str]
    rows: list[tuple[int, Cells]]
    encoding_is_guessed: bool


def text_of(cell: object) -> str:
    """Tidied, with accents composed, since macOS stores them apart from their letters."""
    text = "" if cell is None else str(cell).replace("\0", "").replace("\ufeff", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def read_sheet(data: bytes, is_header: IsHeader) -> Sheet | None:
    """From the first row that `is_header`. None if there is none."""
    if len(data) > LARGEST_FILE:
        raise InputError("The file is too large: the limit is 5 MB.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old Excel file, or has a password. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        readings, guessed = _workbook(data), False
    else:
        text = decode_text(data)
        readings, guessed = _delimited(text), not text.isascii() and len(text) == len(data)
    for rows in readings:
        filled = ((number, row) for number, row in enumerate(rows, 1) if any(map(text_of, row)))
        for _, row in islice(filled, _LINES_ABOVE_HEADER):
            if is_header(header := [text_of(cell) for cell in row]):
                return Sheet(header, list(filled), guessed)
    return None


def _delimited(text: str) -> Iterator[Iterator[Cells]]:
    """Once for each separator."""
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    for separator in "\t;,|":
        yield _records(text, separator)


def _records(text: str, separator: str) -> Iterator[Cells]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"Row {reader.line_num} cannot be read: {error}.") from None


def _workbook(data: bytes) -> Iterator[Iterator[Cells]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            if sum(part.file_size for part in packed.infolist()) > _LARGEST_UNPACKED:
                raise InputError("The workbook is too large once unpacked: the limit is 100 MB.")
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True
            ).worksheets:
                sheet.reset_dimensions()
                yield iter(
                    [
                        row[:_MOST_COLUMNS]
                        for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS)
                    ]
                )
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises many kinds.
        raise InputError(
            f"This is not an .xlsx workbook that can be read ({type(error).__name__})."
        ) from None


class Numbers:
    """Reads a file's numbers. Whether 1,234 is over a thousand is told by its other cells."""

    _UNCLEAR = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

    def __init__(self, cells: Iterator[object]) -> None:
        texts = (self._plain(cell) for cell in cells if isinstance(cell, str))
        clear = (
            re.fullmatch(r"[-+]?(?:\d*|[\d.,]*\d{3})([.,])\d+(?:e[-+]?\d+)?", text)
            for text in texts
            if not self._UNCLEAR.fullmatch(text)
        )
        self.marks = {found[1] for found in clear if found and found[0].count(found[1]) == 1}

    @staticmethod
    def _plain(cell: str) -> str:
        return re.sub(r"[\s']", "", characters.plain(cell)).lower()

    def read(self, cell: object, *, whole: bool = False) -> float | None:
        """None for an empty cell, and NaN for one that says that there is no value."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell) if abs(cell) < 1e308 else math.nan
        text = self._plain(text_of(cell))
        if text in ("", "-", "na", "n/a", "null", "none"):
            return None
        try:
            number = float(self._with_point(text, whole))
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{quote(text_of(cell))} is not a number.") from None
        return number if math.isfinite(number) else math.nan

    def _with_point(self, text: str, whole: bool) -> str:
        if "_" in text:
            raise ValueError(text)
        if self._UNCLEAR.fullmatch(text):
            mark = text[-4]
            if (whole and self.marks != {mark}) or self.marks == {".", ","} - {mark}:
                return text.replace(mark, "")
            if mark == "," and self.marks != {","}:
                raise InputError(
                    f"{quote(text)} reads two ways: {text.replace(',', '.')} or "
                    f"{text.replace(',', '')}."
                )
        for group, point in (",.", ".,"):
            if re.fullmatch(
                rf"[-+]?[1-9]\d{{0,2}}(([{group}]\d{{3}})+[{point}]\d*|([{group}]\d{{3}}){{2,}})",
                text,
            ):
                text = text.replace(group, "")
        return text.replace(",", ".")
