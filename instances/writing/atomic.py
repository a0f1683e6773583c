"""Writing a set of files so that a kill or a full disk leaves the earlier set whole."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from locoplan.basics.errors import Fault, InputError
from locoplan.runtime import scratch, signals

CLOSE_IT = "Close it if another program, such as Excel, has it open."


def check_writable(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Raise InputError now for what would stop `write_files` later, or cost the user an input."""
    inputs = [path for path in inputs if os.path.exists(path)]
    remedy = "Choose another place to write to."
    with _reported(folder):
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(Fault(str(target), "is a folder, so cannot be written", remedy))
            if target.exists() and any(target.samefile(path) for path in inputs):
                raise InputError(
                    Fault(str(target), "is an input, and is never overwritten", remedy)
                )
            if os.name == "nt" and target.exists():
                try:
                    target.open("r+b").close()
                except PermissionError:
                    raise InputError(Fault(str(target), "cannot be written", CLOSE_IT)) from None
        existing = next(x for x in (folder, *folder.absolute().parents) if os.path.lexists(x))
        scratch.probe(existing)


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Every file is complete on disk before the first takes its place, in the order given.

    A name may lead into a subfolder. None removes a file that an earlier set had.
    """
    with _reported(folder):
        folder.mkdir(parents=True, exist_ok=True)
        stage = scratch.new_folder(folder)
        try:
            (new := stage / "new").mkdir()
            for name, data in files.items():
                if data is not None:
                    _write(new / name, data)
            with signals.held(deliver=True):
                _keep_copies(folder, files, stage / "earlier")
                _replace_all(new, stage / "earlier", folder, files)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def unused_subfolder(folder: Path) -> Path:
    """For a set of files that may not take the place of the folder's own."""
    return next(x for n in count(1) if not os.path.lexists(x := folder / f"new-{n}"))


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _keep_copies(folder: Path, names: Iterable[str], copies: Path) -> None:
    for name in (x for x in names if (folder / x).exists()):
        (copies / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(folder / name, copies / name)
        except OSError:
            with suppress(PermissionError):  # then it cannot be replaced either
                shutil.copy2(folder / name, copies / name)


def _replace_all(new: Path, earlier: Path, folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Windows refuses to replace a file that is open. Then the new set is kept beside the old.

    Going back takes only renames, so it needs no room on the disk.
    """
    done: list[str] = []
    try:
        for name, data in files.items():
            if data is None:
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).parent.mkdir(exist_ok=True)
                os.replace(new / name, folder / name)
            done.append(name)
    except OSError as error:
        for replaced in done:
            if files[replaced] is not None:
                os.rename(folder / replaced, new / replaced)
            if (earlier / replaced).exists():
                os.rename(earlier / replaced, folder / replaced)
        new.rename(kept := unused_subfolder(folder))
        cause = f"cannot be replaced: {error.strerror or error}"
        remedy = f"{CLOSE_IT} The earlier files are unchanged, and the new ones are in {kept}."
        raise InputError(Fault(str(folder / name), cause, remedy)) from None
    finally:
        for subfolder in {(folder / name).parent for name in files} - {folder}:
            with suppress(OSError):  # it goes only if nothing is left in it
                subfolder.rmdir()


@contextmanager
def _reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}"
        raise InputError(
            Fault(str(folder), cause, "Free some space, or choose another place.")
        ) from None
