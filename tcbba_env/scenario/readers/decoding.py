"""The one place where a user's bytes become text."""

import codecs
import re
from pathlib import Path

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.unsupported import refuse_unsupported_bytes
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.files import read_bytes

_MARKS = {  # The mark of UTF-32 starts with that of UTF-16, so the order matters.
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
# Python keeps a byte that is not UTF-8 as one of these lone surrogates.
_STRAY = "[\udc80-\udcff]"
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(128, 256)}
# Western words have few accents in a row, and Windows-1252 leaves five bytes unused.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def read_text(path: Path) -> str:
    """The text of a file, with "\\n" for every kind of line end.

    Bytes of an unknown code page stay in it as lone surrogates. They do no harm in a title or a
    note, and a name that holds one is refused.
    """
    content = read_bytes(path, limits.FILE_BYTES)
    refuse_unsupported_bytes(content, str(path))
    encoding = _encoding(content)
    try:
        text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start}: not valid {encoding.upper()} ({error.reason}); "
            "the file is damaged or cut off"
        ) from None
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = _line_at(text, text.index("\0"))
        raise InputError(f"{path}: line {line}: holds a NUL byte, so this is not a text file")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return (
        text
        if text.isascii() or _NOT_WESTERN.search(content)
        else _with_western_letters(text, path)
    )


def split_lines(text: str, source: str) -> list[str]:
    """The lines of a text that is read line by line, if it is within the limits."""
    if text.count("\n") > limits.LINES:
        raise InputError(f"{source}: more than the limit of {limits.LINES:,} lines")
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > limits.LINE_LENGTH:
        raise InputError(
            f"{source}: line {lines.index(longest) + 1}: "
            f"longer than the limit of {limits.LINE_LENGTH:,} characters"
        )
    return lines


def _encoding(content: bytes) -> str:
    for marks, encoding in _MARKS.items():
        if content.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero that it puts beside every ASCII character.
    even, odd = content[:400:2], content[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return "utf-8"


def _with_western_letters(text: str, path: Path) -> str:
    stray = re.search(_STRAY, text)
    if stray is None:
        return text
    text, at = text.translate(_WESTERN), stray.start()
    before = re.split(r"\W", text[max(at - 30, 0) : at])[-1]
    after = re.split(r"\W", text[at + 1 : at + 30])[0]
    warn(
        f"{path}: line {_line_at(text, at)}",
        f"not UTF-8, so {brief(before + text[at] + after)} was read as Windows-1252; "
        "if that is misspelt, save the file as UTF-8",
    )
    return text


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
