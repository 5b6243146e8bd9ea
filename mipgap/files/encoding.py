"""From a file's bytes to its text."""

import codecs
import logging
import re
from pathlib import Path

from mipgap.common.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE = 1_000_000  # bytes in which to look for names, from which a code page is guessed
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def decode(path: Path, data: bytes) -> str:
    """By its byte-order mark, else as UTF-8, else in a guessed code page, with a warning."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old or a locked workbook. Save it as plain .xlsx.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in data:
            raise InputError(f"{path}: this is not a text file, or it is cut off.") from None
        rest = data.decode("utf-8", "ignore")
        if len(rest.encode()) - len(rest) > 2 * (len(data) - len(rest.encode())):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: a byte is not UTF-8, as the rest is.") from None
    encoding = _code_page(data)
    logging.getLogger("mipgap").warning(
        "%s is not UTF-8, and was read as %s. If names look wrong, save it as UTF-8.",
        path,
        encoding,
    )
    return data.decode(encoding, "replace")


def _code_page(data: bytes) -> str:
    """Western, unless the names look wrong in it. Detectors are unsure about a few accents."""
    from charset_normalizer import from_bytes

    words = dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][@-\xff]*", data[:_SAMPLE]))
    sample = b" ".join(words)
    if re.fullmatch(
        r"(?:(?:[А-ЯЁІЇЄ]+|[А-ЯЁІЇЄ]?[а-яёіїє]+) )+", sample.decode("cp1251", "replace") + " "
    ):
        return "cp1251" if max(map(len, words)) > 2 else _CODE_PAGES[0]
    foreign = re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xb3\xb9][a-z]", sample)
    best = from_bytes(sample, cp_isolation=_CODE_PAGES[1:]).best() if foreign else None
    return best.encoding if best else _CODE_PAGES[0]
