"""Bytes to text. The files of one instance share a code page, so they are judged together."""

import codecs
import math
import re
from collections.abc import Mapping

from locoplan.basics.errors import Fault, InputError, warn

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of each language that a code page serves. Station names are too short
# for statistics alone, but a wrong code page nearly always spells them in no alphabet, or in more.
ALPHABETS = {
    "windows-1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяґєіїўђјљњћџѓѕќ",),
    "windows-1250": (
        *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž"),
        *("áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüßéç"),
    ),
    "windows-1252": (
        *("àâæçéèêëîïôœùûÿüäö", "áéíñóúüàèòçï", "ãõáàâçéêíóôú", "àèéìòù"),
        *("äöüßéç", "åäöæøé", "äöüõšž", "áðéíóúýþæö"),
    ),
}
PUNCTUATION = frozenset("\xa0–—‘’‚“”„«»…°№§€·×•™®©")


def decode(files: Mapping[str, bytes], encoding: str | None = None) -> dict[str, str]:
    """The text of each file. `encoding` is for those that are not Unicode."""
    texts, legacy = {}, {}
    if encoding:
        try:
            "".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(f"--encoding {encoding}: no such encoding") from None
    for name, data in files.items():
        if unicode := _unicode_form(data):
            texts[name] = _decode_as(name, data, unicode)
        else:
            legacy[name] = data
    if legacy:
        encoding = encoding or _code_page(legacy, "\n".join(texts.values()))
        texts.update({name: _decode_as(name, data, encoding) for name, data in legacy.items()})
    return texts


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _decode_as(name: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fault = Fault(name, f"not valid {encoding} text", "Save it as CSV UTF-8.", row)
        raise InputError(fault) from None


def _code_page(files: Mapping[str, bytes], unicode_text: str) -> str:
    runs = (run for data in files.values() for run in re.findall(rb"[A-Za-z\x80-\xff]+", data))
    words = [word for word in dict.fromkeys(runs) if not word.isascii()][:2000]
    readings: dict[str, list[str]] = {}
    for page in ALPHABETS:
        try:
            reading = [word.decode(page) for word in words]
        except UnicodeDecodeError:
            continue
        if reading not in readings.values():
            readings[page] = reading
    needed = {page: _alphabets_needed(page, reading) for page, reading in readings.items()}
    likely = [page for page in needed if needed[page] == min(needed.values()) < math.inf]
    # A name that a Unicode file of the instance spells out settles it.
    named = [p for p, xs in readings.items() if all(x in unicode_text for x in xs[:50])]
    if len(named) == 1:
        likely = named
    if len(likely) > 1:
        import charset_normalizer

        found = charset_normalizer.from_bytes(b"\n".join(files.values()), cp_isolation=likely)
        likely = [
            page
            for page in likely
            if any(codecs.lookup(page).name in x.could_be_from_charset for x in found)
        ] or likely
    if len(likely) != 1:
        raise _ambiguity(files, words, {page: readings[page] for page in likely or readings})
    warn(f"{', '.join(files)}: read as {likely[0]}, as in {readings[likely[0]][0]!r}")
    return likely[0]


def _ambiguity(
    files: Mapping[str, bytes], words: list[bytes], readings: dict[str, list[str]]
) -> InputError:
    pages = list(readings)
    telling = max(range(len(words)), key=lambda i: len({readings[page][i] for page in pages}))
    name, data = next((name, data) for name, data in files.items() if words[telling] in data)
    choices = " or ".join(f"{readings[page][telling][:40]!r} ({page})" for page in pages)
    cause = "the text is not Unicode, and its encoding is ambiguous" + (choices and f": {choices}")
    remedy = f"Name it, as in --encoding {(pages or ['cp866'])[0]}, or save as CSV UTF-8."
    row = data.count(b"\n", 0, data.index(words[telling])) + 1
    return InputError(Fault(name, cause, remedy, row))


def _alphabets_needed(page: str, reading: list[str]) -> float:
    """About how many languages it takes to spell these words; infinite if none does."""
    words = [
        part
        for word in reading
        for part in "".join(" " if x in PUNCTUATION else x for x in word).split()
        if not part.isascii()
    ]
    if page == "windows-1251":
        # A stray Latin look-alike is common in typed Cyrillic; a Latin word with an accent is not.
        letters = "".join(words)
        mixed = sum(bool(re.search("[A-Za-z]", word)) for word in words)
        if not letters or mixed > len(words) / 2:
            return math.inf
    elif any(len(word) > 3 and not re.search("[A-Za-z]", word) for word in words):
        return math.inf
    left, count = [{x for x in word.lower() if not x.isascii()} for word in words], 0
    while left:
        rest = min(
            ([x for x in left if not x <= set(letters)] for letters in ALPHABETS[page]), key=len
        )
        if len(rest) == len(left):
            return math.inf
        left, count = rest, count + 1
    return count
