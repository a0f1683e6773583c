"""Which code this is. It is apart from the public face, so that any module may import it."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

__version__ = "0.1.0"


@cache
def source_digest(*packages: str) -> str:
    """The same in a checkout and in an installed copy, on any system."""
    folders = (Path(str(spec.origin)).parent for spec in map(find_spec, packages) if spec)
    files = {path for folder in folders for path in folder.rglob("*.py")}
    sources = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in files)
    return hashlib.sha256(b"".join(sources)).hexdigest()
