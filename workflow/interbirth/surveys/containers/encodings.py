"""Decoding text whose encoding is not declared, or is declared wrongly."""

import codecs
import re
from dataclasses import dataclass

from interbirth.errors import InterbirthError
from interbirth.surveys.quality import Quality

# Reading in this encoding keeps every byte, so that each piece of text can be decoded afterwards.
BYTES = "latin1"
# How Python marks a byte that is not part of any UTF-8 character.
_STRAY = re.compile(r"[\udc80-\udcff]")


@dataclass(frozen=True)
class Decoder:
    """Decodes a cell, label or name that was read as `BYTES`."""

    quality: Quality
    chosen: str | None = None
    declared: str | None = None

    def __call__(self, text: str) -> str:
        if text.isascii():
            return text
        raw = text.encode(BYTES)
        if self.chosen:
            try:
                return raw.decode(self.chosen)
            except UnicodeDecodeError:
                raise wrong_encoding(self.chosen) from None
        # Text in a code page is almost never valid UTF-8, so this test beats what the file declares.
        decoded = _as_utf8(raw) or _as_declared(raw, self.declared)
        if decoded:
            return decoded
        marked = raw.decode("utf-8", errors="surrogateescape")
        if any(_STRAY.search(run) for run in re.findall(r"[^\x00-\x7f]{3,}", marked)):
            raise InterbirthError(
                "its encoding is ambiguous: the text is neither UTF-8 nor Western European. Add one beside "
                "its `path`, such as `encoding: cp1251` (Cyrillic), cp1256 (Arabic) or gbk (Chinese)."
            )
        self.quality.remark(
            "doubtful",
            "Text read as Windows-1252",
            "The file's text is not UTF-8. If accents look wrong, give the survey's `encoding`.",
        )
        return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), marked)


def wrong_encoding(encoding: str) -> InterbirthError:
    return InterbirthError(
        f"its text is not valid {encoding}. Correct the survey's `encoding` or, if the file is cut off, "
        "save it again."
    )


def wide_encoding(start: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 from a file's first bytes, with or without a byte-order mark."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _as_utf8(raw: bytes) -> str | None:
    try:
        # Stata and SPSS cut long labels, even in the middle of a character.
        decoded = codecs.getincrementaldecoder("utf-8")().decode(raw, final=False)
    except UnicodeDecodeError:
        return None
    return None if decoded.isascii() else decoded


def _as_declared(raw: bytes, declared: str | None) -> str | None:
    try:
        return raw.decode(declared) if declared else None
    except (UnicodeDecodeError, LookupError):
        return None
