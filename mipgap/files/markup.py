"""What a workbook says of its cells beside their values, which python-calamine leaves out."""

import io
import itertools
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from mipgap.files.tables.grid import MAX_COLUMNS, Concealed, column_index, column_letters

Spot = tuple[int, int]  # a row and a column, from 0
_TRUE = ("1", "true")
# A program that cannot calculate leaves that to the spreadsheet, which drops the mark on saving.
_LEFT_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
_CELL = rb'<c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_FORMULA = re.compile(_CELL + rb"([^>]*)>\s*<f\b([^>]*?)(?:/>|>[^<]*</f>)\s*(<v>[^<]|<is>)?")
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>/]*>(?:(?!</c>).)*?<v>([^<]*)', re.DOTALL)
_RANGE = rb'ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"'
_HIDDEN = re.compile(rb'<(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_FAR_RIGHT = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_ODS_MARKS = (b"table:visibility", b"text-line-through-style", b'"error"', b"-spanned", b"formula")


@dataclass
class Markup:
    """Of one sheet."""

    concealed: Concealed = field(default_factory=Concealed)
    errors: dict[Spot, str] = field(default_factory=dict)
    merged: list[tuple[Spot, Spot]] = field(default_factory=list)  # the first and the last cell
    computed: dict[Spot, bool] = field(default_factory=dict)  # whether it may be empty, as text
    stale: bool = False  # no spreadsheet has calculated the workbook
    area: int = 0  # at most so many cells lie between A1 and the last value
    may_hold_booleans: bool = True


def of_xlsx(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """By the sheet's name. The sheets are searched as bytes, since parsing takes seconds."""
    names = archive.namelist()
    book = next(name for name in names if name.endswith("workbook.xml"))
    folder, text = posixpath.dirname(book), archive.read(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels/workbook.xml.rels")))
    parts = {link.get("Id"): posixpath.join(folder, link.get("Target", "")) for link in links}
    styles = [archive.read(name) for name in names if name.endswith("/styles.xml")]
    struck, found = _struck_styles(styles[0]) if styles else [], {}
    for sheet in ElementTree.fromstring(text).iterfind(".//{*}sheet"):
        part = posixpath.normpath(parts[_attributes(sheet)["id"]]).lstrip("/")
        found[sheet.attrib["name"]] = markup = _of_sheet(_regular(archive.read(part)), struck)
        markup.stale = bool(_LEFT_TO_CALCULATE.search(text))
    return found


def _struck_styles(xml: bytes) -> list[bytes]:
    if b"strike" not in xml:
        return []
    root = ElementTree.fromstring(xml)
    strikes = [font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font")]
    fonts = {k for k, s in enumerate(strikes) if s is not None and s.get("val", "1") in _TRUE}
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return [b"%d" % k for k, style in styles if int(style.get("fontId", 0)) in fonts]


def _regular(xml: bytes) -> bytes:
    """With no prefix on the tags, and with the addresses that a program may leave out."""
    if prefix := re.match(rb"[^<]*(?:<\?[^>]*>\s*)?<(\w+:)worksheet", xml):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if xml.count(b"<c ") == xml.count(b"<c r=") and b"<c>" not in xml:
        return xml
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb' r="([A-Z]*)(\d+)"', tag[2])
        if tag[1] == b"row":
            row, column = int(given[2]) if given else row + 1, -1
        else:
            column = column_index(given[1].decode()) if given else column + 1
        letters = column_letters(column).encode() if tag[1] == b"c" else b""
        return tag[0] if given else b'<%s r="%s%d"%s>' % (tag[1], letters, row, tag[2])

    return re.sub(rb"<(row|c)\b([^>]*)>", addressed, xml)


def _spot(letters: bytes, row: bytes) -> Spot:
    return int(row) - 1, column_index(letters.decode())


def cells_between(first: Spot, last: Spot) -> Iterator[Spot]:
    return itertools.product(range(first[0], last[0] + 1), range(first[1], last[1] + 1))


def _of_sheet(xml: bytes, struck_styles: list[bytes]) -> Markup:
    markup = Markup(may_hold_booleans=b't="b"' in xml)
    if last := re.compile(_CELL).match(xml, max(xml.rfind(b"<c ", 0, xml.rfind(b"</c>")), 0)):
        columns = {b"Z", *_FAR_RIGHT.findall(xml)}
        markup.area = int(last[2]) * (1 + max(column_index(c.decode()) for c in columns))
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        given = {key: int(value) for key, value in re.findall(rb'(\w+)="(\d+)"', attributes)}
        if tag == b"col":
            markup.concealed.columns += range(given[b"min"] - 1, given[b"max"])
        elif b"r" in given:
            markup.concealed.rows.append(given[b"r"] - 1)
    if struck_styles:
        pattern = _CELL + rb'[^>]*\bs="(?:%s)"' % b"|".join(struck_styles)
        markup.concealed.struck = [_spot(*at) for at in re.findall(pattern, xml)]
    for letters, row, value in _ERROR.findall(xml) if b't="e"' in xml else ():
        markup.errors[_spot(letters, row)] = value.decode()
    if b"<f>" in xml or b"<f " in xml or b"<f/" in xml:
        for letters, row, cell, formula, value in _FORMULA.findall(xml):
            is_text = bool(value) or b't="s' in cell
            markup.computed[_spot(letters, row)] = is_text
            # Of an array formula's cells, only the first has it.
            if b't="array"' in formula and (span := re.search(_RANGE, formula)):
                for spot in cells_between(_spot(*span.group(1, 2)), _spot(*span.group(3, 4))):
                    markup.computed.setdefault(spot, b't="s' in cell)
    spans = re.findall(b"mergeCell " + _RANGE, xml[max(xml.rfind(b"</sheetData>"), 0) :])
    markup.merged = [(_spot(*span[:2]), _spot(*span[2:])) for span in spans]
    return markup


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def of_ods(archive: zipfile.ZipFile) -> dict[str, Markup]:
    xml = archive.read("content.xml")
    if not any(mark in xml for mark in _ODS_MARKS):
        return {}
    root = ElementTree.fromstring(xml)
    struck = {
        _attributes(style)["name"]
        for style in root.iterfind(".//{*}style")
        for text in style.iterfind("{*}text-properties")
        if _attributes(text).get("text-line-through-style", "none") != "none"
    }
    return {_attributes(t)["name"]: _of_table(t, struck) for t in root.iterfind(".//{*}table")}


def _repeated(
    elements: Iterator[ElementTree.Element], what: str
) -> Iterator[tuple[range, ElementTree.Element, dict[str, str]]]:
    """Each element with the rows or columns that it stands for, and its attributes."""
    at = 0
    for element in elements:
        own = _attributes(element)
        times = int(own.get(f"number-{what}-repeated", 1))
        yield range(at, at + times), element, own
        at += times


def _of_table(table: ElementTree.Element, struck: set[str]) -> Markup:
    markup, styles = Markup(), dict[int, str]()
    for columns, _, own in _repeated(table.iterfind(".//{*}table-column"), "columns"):
        styles |= dict.fromkeys(columns[:MAX_COLUMNS], own.get("default-cell-style-name", ""))
        if own.get("visibility", "visible") != "visible":
            markup.concealed.columns += columns[:MAX_COLUMNS]
    for rows, row, of_row in _repeated(table.iterfind(".//{*}table-row"), "rows"):
        filled = [
            cell for cell in _repeated(iter(row), "columns") if len(cell[1]) or "formula" in cell[2]
        ]
        if filled and of_row.get("visibility", "visible") != "visible":
            markup.concealed.rows += rows
        for columns, cell, own in filled:
            down, across = (int(own.get(f"number-{k}-spanned", 1)) for k in ("rows", "columns"))
            for i, j in itertools.product(rows, columns):
                if own.get("style-name", styles.get(j)) in struck:
                    markup.concealed.struck.append((i, j))
                if own.get("value-type") == "error":
                    markup.errors[i, j] = "".join(cell.itertext())
                if "formula" in own:
                    markup.computed[i, j] = bool(len(cell))
                if down * across > 1:
                    markup.merged.append(((i, j), (i + down - 1, j + across - 1)))
    return markup


def of_xls(data: bytes) -> dict[str, Markup]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    struck = [book.font_list[style.font_index].struck_out for style in book.xf_list]
    found: dict[str, Markup] = defaultdict(Markup)
    for sheet in book.sheets():
        markup = found[sheet.name]
        markup.concealed.rows = [k for k, row in sheet.rowinfo_map.items() if row.hidden]
        markup.concealed.columns = [k for k, column in sheet.colinfo_map.items() if column.hidden]
        markup.merged = [((a, c), (b - 1, d - 1)) for a, b, c, d in sheet.merged_cells]
        for i in range(sheet.nrows):
            for j, cell in enumerate(sheet.row(i)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    markup.errors[i, j] = xlrd.error_text_from_code[cell.value]
                if struck[cell.xf_index]:
                    markup.concealed.struck.append((i, j))
    return found
