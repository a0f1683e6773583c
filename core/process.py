"""Work in a child process that can be ended at any moment, and that never outlives its parent.

multiprocessing would import the user's main script again, and cannot be used from a Dask worker.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

Send = Callable[[str, Any], None]


class Child:
    """Runs a module that calls `serve`. Its last news is "done", "error" or else "ended"."""

    def __init__(self, module: str) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent to act on
        )
        self._tasks = cast(IO[bytes], self.process.stdin)
        self._news: SimpleQueue[tuple[str, Any]] = SimpleQueue()

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self._tasks.close()

    def give(self, task: object) -> None:
        threading.Thread(target=self._converse, args=(task,), daemon=True).start()

    def _converse(self, task: object) -> None:
        news = cast(IO[bytes], self.process.stdout)
        with news, suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            pickle.dump(task, self._tasks)
            self._tasks.flush()
            while True:
                self._news.put(pickle.load(news))
        self._news.put(("ended", None))

    def news(self) -> tuple[str, Any]:
        """The next piece of news, or "nothing" after a short wait."""
        try:
            return self._news.get(timeout=0.05)
        except Empty:
            return "nothing", None


def serve(work: Callable[[Any, Send], object]) -> None:
    """Do the one task that comes on stdin, and send what `work` returns as "done"."""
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

    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        task = pickle.load(tasks)
        threading.Thread(target=end_with_parent, daemon=True).start()
        try:
            send("done", work(task, send))
        except BaseException:
            send("error", traceback.format_exc())
    os._exit(0)  # freeing a large model takes seconds
