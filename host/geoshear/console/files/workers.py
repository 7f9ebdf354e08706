"""Processes that read run files and write reports, so that neither can delay a test or its Stop.

There is a second reason to read elsewhere: on POSIX, closing a file drops every lock that the process holds
on it, those of the running test included.
"""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any, TypeVar

from geoshear.console.wording import explain
from geoshear.errors import GeoshearError

Result = TypeVar("Result")


def _follow_parent() -> None:
    def end_with(parent: Any) -> None:
        parent.join()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with, args=[multiprocessing.parent_process()], daemon=True).start()


def _carry_out(function: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return function(*arguments)
    except Exception as error:  # not every error survives pickling
        raise GeoshearError(explain(error)) from None


class Worker:
    """One process, started when first needed, and again if it has died."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def __call__(self, function: Callable[..., Result], *arguments: Any) -> Result:
        self._pool = self._pool or ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), _follow_parent
        )
        try:
            return await asyncio.wrap_future(self._pool.submit(_carry_out, function, *arguments))
        except BrokenExecutor:
            self._pool = None
            raise GeoshearError("Reading was cut short, perhaps for lack of memory. Try again.") from None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
