"""The tables of an HTML page, which is what many portals save under the name .xls."""

import re
from html.parser import HTMLParser

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.sheet import Sheet
from hydrovalue.inputs.files.typed import check_cells, damage_named, typed_sheet

_WIDEST_SPAN = 1000
_UNSHOWN = ("script", "style", "title", "xml")
_BLOCKS = ("table", "tr", "caption", "p", "div", "br", "h1", "h2", "h3", "h4")


def is_html(text: str) -> bool:
    """Whether it is a page, perhaps after a line or two of plain text."""
    return bool(re.match(r"\s*<", text) and re.search(r"(?i)<table[\s>]", text)) or bool(
        re.search(r"(?im)^\s*<(?:!doctype html|html|table)[\s>]", text[:2000])
    )


def split_html(text: str, name: str) -> Sheet:
    """All tables one below the other, with the text around them as rows of one cell."""
    page = _Page(name)
    with damage_named(name, "HTML page"):
        page.feed(text)
        page.close()
    page.end_row()
    if not any(len(row) > 1 for row in page.rows):
        raise InputError(f"{name}: holds HTML, not a table; download it again, or save it as CSV or xlsx")
    return typed_sheet(name, page.rows)


class _Page(HTMLParser):
    """Collects rows of cells. As in a browser, a cell or a row also ends where the next begins."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._name, self._cells = name, 0
        self._row: list[str] = []
        self._text: list[str] = []
        self._span: tuple[int, int] | None = None
        """The columns and rows that the open cell covers."""
        self._from_above: dict[int, tuple[str, int]] = {}
        """By column, the text of a cell that reaches down, and for how many more rows."""
        self._is_shown = True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._span = _span(attrs, "colspan"), _span(attrs, "rowspan")
        else:
            self._pass(tag)
            self._is_shown &= tag not in _UNSHOWN

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        else:
            self._pass(tag)
            self._is_shown |= tag in _UNSHOWN

    def handle_data(self, data: str) -> None:
        if self._is_shown:
            self._text.append(data)

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            self.rows.append(self._row)
        self._row = []

    def _pass(self, tag: str) -> None:
        if tag in ("table", "tr") or (tag in _BLOCKS and not self._span):
            self.end_row()
        elif tag in _BLOCKS:
            self._text.append(" ")
        if tag == "table":
            self._from_above.clear()

    def _end_cell(self) -> None:
        text, self._text = " ".join("".join(self._text).split()), []
        if not self._span:
            self.rows += [[text]] if text else []
            return
        (columns, rows), self._span = self._span, None
        self._fill_from_above()
        for part in [text, *[""] * (columns - 1)]:
            if rows > 1:
                self._from_above[len(self._row)] = part, rows - 1
            self._append(part)
        self._fill_from_above()

    def _fill_from_above(self) -> None:
        while len(self._row) in self._from_above:
            text, rows = self._from_above.pop(len(self._row))
            if rows > 1:
                self._from_above[len(self._row)] = text, rows - 1
            self._append(text)

    def _append(self, text: str) -> None:
        self._cells += 1
        check_cells(self._cells, self._name)
        self._row.append(text)


def _span(attributes: list[tuple[str, str | None]], key: str) -> int:
    text = (dict(attributes).get(key) or "").strip()
    return min(max(int(text), 1), _WIDEST_SPAN) if text.isdecimal() else 1
