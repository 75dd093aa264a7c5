"""Text that is not UTF-8 and does not say what it is."""

import re
from collections.abc import Callable
from contextlib import suppress

WESTERN = "cp1252"
SAMPLE_CHARACTERS = 1 << 16


def _looks_latin(text: str) -> bool:
    """Whether what lies beyond ASCII is scattered accents and punctuation, as in Latin script."""
    if re.search(r"[^\x00-\x7f]{4}", text):
        return False
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", re.sub("[\xa0’‘“”«»–—…°€£·´®©™²³]", " ", text)):
        if not word.isascii() and len(word) > 1:
            flips_case = re.search(r"[a-z][À-ÞŠŒŽŸ]", word)
            if flips_case or not word.isalpha() or "ƒ" in word or "ˆ" in word:
                return False
    return True


def _looks_cyrillic(text: str) -> bool:
    words = [word for word in re.findall(r"[A-Za-z\u0400-\u04ff]+", text) if not word.isascii()]
    return bool(words) and all(re.fullmatch("[А-ЯЁІЇЄ]*[а-яёіїє]*", word) for word in words)


_CODE_PAGES: dict[str, Callable[[str], object]] = {
    WESTERN: _looks_latin,
    "cp1251": _looks_cyrillic,
    "cp932": re.compile("[ぁ-ヺ]{2}").search,
    "cp850": _looks_latin,
    "mac-roman": _looks_latin,
    "cp1250": _looks_latin,
    "gb2312": re.compile("[一-鿿]{2}").search,
}


def decode_legacy(content: bytes) -> tuple[str, str | None]:
    """The text, and what it was taken for unless it is plainly Windows' Western code page."""
    lenient = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(lenient)) < len(lenient) - len(lenient.encode("ascii", "ignore")):
        return stray.sub(lambda byte: chr(ord(byte[0]) & 0xFF), lenient), "UTF-8 with some Latin-1 bytes"
    if declared := re.match(r"<\?xml[^>]*encoding=[\"']([\w-]+)", lenient):
        with suppress(UnicodeError, LookupError):
            return content.decode(declared[1]), None
    for name, is_plausible in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            text = content.decode(name)
            if is_plausible(text[:SAMPLE_CHARACTERS]):
                return text, None if name == WESTERN else name
    return content.decode("latin-1"), "Latin-1"
