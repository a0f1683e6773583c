"""Writing a set of files so that a kill or a full disk leaves the earlier set whole."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from locoplan.errors import Fault, InputError
from locoplan.runtime import signals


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
        existing = next(x for x in (folder, *folder.absolute().parents) if os.path.lexists(x))
        with tempfile.TemporaryFile(dir=existing) as probe:
            probe.write(b"probe")


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Every file is complete on disk before the first takes its place, in the order given.

    None removes a file that an earlier set had.
    """
    with _reported(folder):
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".locoplan-", dir=folder))
        try:
            for name, data in files.items():
                with (stage / name).open("wb") as file:
                    file.write(data or b"")
                    file.flush()
                    os.fsync(file.fileno())
            with signals.held(deliver=True):
                for name, data in files.items():
                    if data is None:
                        (folder / name).unlink(missing_ok=True)
                    else:
                        os.replace(stage / name, folder / name)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}"
        raise InputError(
            Fault(str(folder), cause, "Free some space, or choose another place.")
        ) from None
