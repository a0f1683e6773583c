"""The runs that a sweep is made of, each with a key that changes whenever its outcome could."""

import hashlib
import os
import re
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from locoplan.basics.arguments import PATH, require
from locoplan.basics.errors import Fault, InputError, suggest
from locoplan.basics.version import source_digest
from locoplan.instance import Instance
from locoplan.instances.fingerprint import fingerprint
from locoplan.instances.reader import read as read_instance
from locoplan.instances.synthetic.generator import generate
from locoplan.instances.synthetic.library import FOLDER, families, library
from locoplan.instances.tables.settings import with_settings
from locoplan.plan import Plan
from locoplan.solve import METHODS

OwnMethod = Callable[..., Plan]
Source = str | os.PathLike[str] | Instance
BUILT_IN = (*METHODS, "exact-cold")
GENERATED = re.compile(r"([a-z0-9-]+?)(?:\+(\d+)h)?:(\d+)(?:-(\d+))?")


@dataclass(frozen=True)
class Case:
    name: str
    instance: Instance
    method: str
    function: bytes | None  # a user's own method, pickled
    seed: int
    depth: int | None
    time_limit: float
    key: str

    @property
    def folder(self) -> str:
        words = [
            self.name,
            self.method,
            *([f"depth{self.depth}"] if self.depth else []),
            f"seed{self.seed}",
        ]
        return (
            "-".join(re.sub(r"[^A-Za-z0-9-]+", "_", word)[:40] for word in words)
            + f"-{self.key[:12]}"
        )


def named_instances(
    sources: Iterable[Source] | Mapping[str, Source],
    read: Callable[[Path], Instance],
    settings: Mapping[str, object] | None = None,
) -> dict[str, Instance]:
    """`settings` are for generated instances; `read` applies its own."""
    if isinstance(sources, Mapping):
        for name, source in sources.items():
            require(f"instances[{name!r}]", source, PATH | Instance)
        return {
            name: x if isinstance(x, Instance) else read(Path(x)) for name, x in sources.items()
        }
    found: dict[str, Instance] = {}
    for number, source in enumerate([sources] if isinstance(sources, str) else sources, 1):
        require("each of instances", source, PATH | Instance)
        for name, instance in _opened(source, number, read, settings or {}):
            if found.setdefault(name, instance) != instance:
                found[f"{name} ({number})" if isinstance(source, Instance) else str(source)] = (
                    instance
                )
    return found


def _opened(
    source: Source, number: int, read: Callable[[Path], Instance], settings: Mapping[str, object]
) -> Iterator[tuple[str, Instance]]:
    if isinstance(source, Instance):
        yield f"instance-{number}", source
    elif not os.path.exists(source) and (match := GENERATED.fullmatch(str(source))):
        preset, hours, first, last = match.groups()
        for seed in range(int(first), int(last or first) + 1):
            name = f"{preset}{f'+{hours}h' if hours else ''}:{seed}"

            yield (
                name,
                with_settings(generate(preset, seed, window_hours=int(hours or 0)), settings),
            )
    else:
        path = Path(os.path.abspath(source))
        yield path.name if path.is_dir() else path.stem, read(Path(source))


def known_bound(instance: Instance) -> int | None:
    """The library's optimum or best bound, if it holds this very instance under any name."""
    sized = {
        name: x.lower_bound for name, x in families().items() if x.trains == len(instance.trains)
    }
    digest = fingerprint(instance)
    return next((n for name, n in (library() | sized).items() if _digest_of(name) == digest), None)


@cache
def _digest_of(name: str) -> str:
    known = families().get(name)
    return fingerprint(generate(**known.recipe) if known else read_instance(FOLDER / name))


def swept(
    instances: Mapping[str, Instance], sweep: Mapping[str, Iterable[object]]
) -> tuple[dict[str, Instance], dict[str, dict[str, object]]]:
    """Each instance at each value of each setting, and by name what it is a variant of."""
    pairs = [(key, value) for key, values in sweep.items() for value in values]
    if not pairs:
        return dict(instances), {name: {"base": name} for name in instances}
    variants = {
        f"{base} {key}={value}": (base, key, value) for base in instances for key, value in pairs
    }
    return (
        {
            name: with_settings(instances[base], {key: x})
            for name, (base, key, x) in variants.items()
        },
        {
            name: dict(zip(("base", "setting", "value"), x, strict=True))
            for name, x in variants.items()
        },
    )


def named_methods(
    methods: Iterable[str | OwnMethod] | Mapping[str, str | OwnMethod],
) -> dict[str, bytes | None]:
    if isinstance(methods, str):
        methods = methods.split(",")
    pairs = (
        methods.items()
        if isinstance(methods, Mapping)
        else [
            (x if isinstance(x, str) else getattr(x, "__name__", type(x).__name__), x)
            for x in methods
        ]
    )
    named: dict[str, bytes | None] = {}
    for name, method in pairs:
        require("each of methods", method, str | Callable)
        if name in named or (name in BUILT_IN and method != name):
            raise InputError(f"two methods are named {name!r}: pass a dict of distinct names")
        if isinstance(method, str) and (method not in BUILT_IN or method != name):
            remedy = suggest(
                method, BUILT_IN, f"Choose from {', '.join(BUILT_IN)}, or MODULE:FUNCTION."
            )
            raise InputError(Fault("", f"unknown method {name!r}", remedy))
        named[name] = None if isinstance(method, str) else _pickled(name, method)
    return named


def _pickled(name: str, function: OwnMethod) -> bytes:
    """With the code of the user's own modules, which another machine does not have."""
    import cloudpickle

    home = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    folder = os.path.dirname(getattr(home, "__file__", None) or os.path.abspath("notebook"))
    installed = (*(sysconfig.get_path(x) for x in ("stdlib", "purelib", "platlib")),)
    own = [
        module
        for key, module in list(sys.modules.items())
        if key == getattr(module, "__name__", None)
        and key.partition(".")[0] not in ("locoplan", "__main__", "__mp_main__")
        and (file := str(vars(module).get("__file__"))).startswith(folder + os.sep)
        and file.endswith(".py")
        and not file.startswith(installed)
    ]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(function))
    except Exception as error:  # pickling runs the user's code
        raise InputError(f"method {name!r} cannot be sent to another process: {error}") from None
    finally:
        for module in own:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


def code_digest() -> str:
    """So that no run outlives the code that made it."""
    folders = ("heuristics", "instances", "models", "scripts")
    return source_digest("locoplan", *(f"locoplan.{name}" for name in folders))


def cases(
    instances: Mapping[str, Instance],
    methods: Mapping[str, bytes | None],
    seeds: Iterable[int],
    depths: Iterable[int],
    time_limit: float,
) -> Iterator[Case]:
    for name, instance in instances.items():
        content = fingerprint(instance)
        for method, function in methods.items():
            for depth in depths if method == "paper" else [None]:
                for seed in seeds:
                    options = (method, function, seed, depth, float(time_limit))
                    key = hashlib.sha256(
                        repr((content, code_digest(), options)).encode()
                    ).hexdigest()
                    yield Case(name, instance, *options, key)
