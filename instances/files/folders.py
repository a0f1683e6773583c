"""Files, wherever they lie: on disk, packed by gzip, or in a zip of a folder."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from locoplan.basics.errors import Fault, InputError
from locoplan.basics.wording import some
from locoplan.instance import limits

# Every way in which opening or unpacking can fail. RuntimeError is zipfile's for a password.
UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype", "content.xml")


@dataclass(frozen=True)
class File:
    place: str  # as shown to the user
    name: str
    _open: Callable[[], IO[bytes]]
    size: int  # as its folder or zip states it

    @classmethod
    def at(cls, path: Path) -> "File":
        size = os.path.getsize(path) if os.path.isfile(path) else 0
        return cls(str(path), path.name, lambda: path.open("rb"), size)

    @property
    def _unpacked(self) -> PurePosixPath:
        if self.name.endswith("/"):
            return PurePosixPath()
        return PurePosixPath(self.name[:-3] if self.name.lower().endswith(".gz") else self.name)

    @property
    def stem(self) -> str:
        return self._unpacked.stem

    @property
    def suffix(self) -> str:
        return self._unpacked.suffix.lower()

    @contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        try:
            with self._open() as raw:
                packed = cast(io.BufferedReader, raw).peek(2)[:2] == b"\x1f\x8b"
                yield cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if packed else raw
        except InputError:
            raise
        except UNREADABLE as error:
            raise _unreadable(self.place, error) from None

    def read(self) -> bytes:
        parts, size = [], self.size if self.size > limits.FILE_BYTES else 0
        with self.stream() as stream:
            while size <= limits.FILE_BYTES and (part := stream.read(2**22)):
                parts.append(part)
                size += len(part)
        if size > limits.FILE_BYTES:
            cause = f"is over the size limit of {limits.FILE_BYTES >> 20} MB"
            raise InputError(Fault(self.place, cause, "Plan a shorter period."))
        return b"".join(parts)


def _unreadable(place: str, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or str(error)[:120]
    return InputError(Fault(place, f"cannot be read: {cause}"))


def is_hidden(name: str) -> bool:
    """What a system or an open spreadsheet leaves beside the user's files."""
    return name.startswith((".", "~$", "__MACOSX")) or name in ("Thumbs.db", "desktop.ini")


def files_in(path: Path, stack: ExitStack) -> list[File] | None:
    """Those of a folder or a zip, by name. None for any other file."""
    try:
        if path.is_dir():
            found = sorted(x for x in path.iterdir() if not x.is_dir() and not is_hidden(x.name))
            return list(map(File.at, found))
        if path.suffix.lower() != ".zip" and not (path.is_file() and zipfile.is_zipfile(path)):
            return None
        archive = stack.enter_context(zipfile.ZipFile(path))
    except UNREADABLE as error:
        if not path.is_dir() and path.suffix.lower() != ".zip":
            return None
        raise _unreadable(str(path), error) from None
    if path.suffix.lower().startswith((".xl", ".od")) or {*WORKBOOK_PARTS} & {*archive.namelist()}:
        return None
    members = {
        PurePosixPath(x.filename.replace("\\", "/")): x
        for x in archive.infolist()
        if not x.is_dir()
    }
    names = sorted(x for x in members if not any(map(is_hidden, x.parts)))
    tables = [x for x in names if x.suffix.lower() not in ("", ".md", ".pdf", ".html")] or names
    depth = min((len(x.parts) for x in tables), default=0)
    folders = {str(x.parent) for x in tables if len(x.parts) == depth}
    if len(folders) > 1:
        cause = f"holds several folders: {some(sorted(folders))}"
        raise InputError(Fault(str(path), cause, "Pack one instance alone."))
    # A file elsewhere in the archive keeps its folder in its name, and is taken for no table.
    return [
        File(
            f"{path}/{x}",
            x.name if str(x.parent) in folders else f"{x}/",
            partial(archive.open, members[x]),
            members[x].file_size,
        )
        for x in names
    ]
