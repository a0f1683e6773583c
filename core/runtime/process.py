"""Work in a child process that can be ended at any moment, and that never outlives its parent.

multiprocessing would import the user's main script again, and cannot be used from a Dask worker.
"""

import gc
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, Self, cast

Send = Callable[[str, Any], None]
Work = Callable[[Any, Send], object]


# Ctrl-C is for the parent to act on, and on Windows it reaches every process of the console.
# The child finds modules where the parent does, a path set by a notebook or a script included.
OPENING = """
import signal, sys
for name in {"SIGINT", "SIGBREAK"} & set(dir(signal)):
    signal.signal(getattr(signal, name), signal.SIG_IGN)
import json, importlib
module, arguments, sys.path[:] = json.loads(sys.argv[1])
importlib.import_module(module).main(*arguments)
"""


class Child:
    """Runs a module's `main`, which calls `serve`. Its last news is "done", "error" or "ended"."""

    def __init__(self, module: str, *arguments: str) -> None:
        path = [os.path.abspath(x) for x in sys.path if isinstance(x, str)]
        # No solver uses BLAS, whose threads count against limits on cores and memory.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "NUMBA_DISABLE_JIT": "0"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", OPENING, json.dumps([module, arguments, path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._tasks = cast(IO[bytes], self.process.stdin)
        self._news: SimpleQueue[tuple[str, Any]] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self._tasks.close()

    def give(self, task: object) -> None:
        threading.Thread(target=self._converse, args=(task,), daemon=True).start()

    def _converse(self, task: object) -> None:
        news = cast(IO[bytes], self.process.stdout)
        try:
            with suppress(OSError, ValueError):  # it has ended, and may have said why
                pickle.dump(task, self._tasks)
                self._tasks.flush()
            with news, suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                while True:
                    self._news.put(pickle.load(news))
            self._news.put(("ended", None))
        except Exception:
            self._news.put(("error", traceback.format_exc()))

    def cause_of_death(self) -> str:
        try:
            status = self.process.wait(1)
        except subprocess.TimeoutExpired:
            return "stopped answering"
        if status >= 0:
            return f"ended with exit status {status}"
        name = next((x.name for x in signal.Signals if x == -status), f"signal {-status}")
        hint = ", which the system sends when memory runs out" if name == "SIGKILL" else ""
        return f"was ended by {name}{hint}"

    def news(self) -> tuple[str, Any]:
        """The next piece of news, or "nothing" after a short wait."""
        try:
            return self._news.get(timeout=0.05)
        except Empty:
            return "nothing", None


def serve(load: Callable[[], Work]) -> None:
    """Load the work, do it on the task that comes on stdin, and send what it returns as "done"."""
    gc.set_threshold(100_000)  # compiling and building models make many objects that last
    # Keep both pipes to ourselves, whatever the work reads or prints.
    tasks, news = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(kind: str, value: Any) -> None:
        news.write(pickle.dumps((kind, value)))
        news.flush()

    def end_with_parent() -> None:
        os.read(tasks.fileno(), 1)
        os._exit(1)

    try:
        work, task = load(), pickle.load(tasks)
        threading.Thread(target=end_with_parent, daemon=True).start()
        send("done", work(task, send))
    except BaseException:
        with suppress(OSError):
            send("error", traceback.format_exc())
    os._exit(0)  # freeing a large model takes seconds
