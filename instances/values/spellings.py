"""One name typed in several ways, and several names typed in one cell."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

from locoplan.basics.errors import warn

from .cells import CellError

LOOK_ALIKES = str.maketrans("ёавекмнорстухіјѕ", "eabekmhopctyxijs")
ANY_CLASS = frozenset("any all * n/a none alle beliebig dowolna brak любая любой все нет".split())


@lru_cache(maxsize=2**14)
def folded(name: str) -> str:
    """The same for names that differ in case, spacing, Unicode form, ё, or Cyrillic look-alikes."""
    name = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    seen = (x for x in name if not x.isspace() and unicodedata.category(x) != "Cf")
    return "".join(seen).translate(LOOK_ALIKES)


class Spellings:
    """The spelling that is listed, or else the commonest. Those that are both listed stay apart."""

    def __init__(self, kind: str, mentions: Iterable[str], listed: Collection[str]) -> None:
        self.kind, self.listed = kind, set(listed)
        self._meant: dict[str, list[str]] = defaultdict(list)
        for name in sorted(self.listed):
            self._meant[folded(name)].append(name)
        counts = Counter(mentions)
        for name in sorted(
            counts,
            key=lambda x: (-counts[x], x.isupper(), x.islower(), not x.isprintable(), len(x), x),
        ):
            self._meant.setdefault(folded(name), [name])

    def __call__(self, name: str) -> str:
        meant = self._meant.get(folded(name), [name])
        if name in meant:
            return name
        if len(meant) > 1:
            cause = f"{self.kind} {name!r} may be {' or '.join(map(repr, meant))}"
            raise CellError(cause, "Spell it as one of them.")
        unseen = f" ({ascii(name)})" if unicodedata.normalize("NFC", name) != name else ""
        warn(f"{self.kind} {name!r}{unseen} is read as {meant[0]!r}")
        return meant[0]


class ClassLists:
    """`ET22, ET41` and `ET22/ET41` are two classes, unless the fleet has one of that very name."""

    def __init__(self, mentions: Iterable[str], listed: Collection[str]) -> None:
        self.listed = set(map(folded, listed))
        self.known = self.listed | set(map(folded, mentions))

    def __call__(self, typed: str) -> list[str]:
        if folded(typed) in self.listed:
            return [typed]
        if typed.casefold() in ANY_CLASS:
            warn(f"the class {typed!r} is read as any class")
            return []
        pieces = re.split(r"[,;\n]|\s(?:or|oder|lub|albo|или)\s", typed)
        names = [name for piece in pieces if piece.strip() for name in self._slashed(piece.strip())]
        if len(names) > 1:
            warn(f"{typed!r} is read as the classes {' or '.join(names)}")
        return names

    def _slashed(self, piece: str) -> list[str]:
        parts = [x.strip() for x in piece.split("/") if x.strip()]
        known = [folded(x) in self.known for x in parts]
        if folded(piece) in self.listed or len(parts) < 2:
            return [piece]
        # In Re 4/4 the slash is part of a name, and ET22/41 leaves part of one out.
        if all(known) or parts[0][0].isdigit() or not any(x.isdigit() for x in parts):
            return parts
        if any(known):
            raise CellError(f"{piece!r} may be one class or several", "Join whole names by |.")
        warn(f"{piece!r} is read as one class")
        return [piece]
