"""The connection to a Dask scheduler. Its failures become our errors, and every call times out."""

from __future__ import annotations

import contextlib
import functools
import inspect
import json
import logging
import os
import sys
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from agmcc.model.errors import EngineError, InputError, missing_extra
from agmcc.model.version import VERSION
from agmcc.running.supervisor import THREAD_NAME

T = TypeVar("T")

TIMEOUT = 10  # seconds to connect, or for a scheduler file to appear
PATIENCE = 3  # seconds with no worker, before we say so
_SILENCE = 15  # seconds without an answer, after which a scheduler or worker counts as stalled
_HURRY = 2  # seconds for an answer once the user has asked to stop
_PYTHON = sys.version_info[:2]
_LOGGERS = ("distributed", "distributed.client", "tornado", "asyncio")  # they log tracebacks

# What a worker runs. It travels as text: bytecode can crash another version of Python, and the
# scheduler need not have agmcc.
_SCRIPT = """
import importlib, sys
try:
    if sys.version_info[:2] != python:
        both = sys.version_info[:2] + python
        answer = "it has Python %d.%d, and this run has Python %d.%d" % both
    elif (theirs := importlib.import_module("agmcc").__version__) != version:
        answer = f"it has agmcc {theirs}, and this run has {version}"
    else:
        answer = getattr(importlib.import_module(module), function)(*arguments)
except Exception as error:
    answer = str(error) if type(error).__name__ == "Unfit" else f"{type(error).__name__}: {error}"
    if isinstance(error, ImportError):
        answer += "; each worker needs this version of agmcc, and the same plugins"
answer = importlib.import_module("distributed").get_worker().address, answer
"""


class Workers(NamedTuple):
    """The scheduler's workers by address."""

    usable: dict[str, int]  # with their threads
    busy: set[str]  # paused, but still running a task
    stalled: set[str]  # paused and idle, or silent
    left_out: dict[str, str]  # with the reasons


class Connection:
    """A client of one scheduler, given by its address or its scheduler file.

    `advice` ends the message which says that the scheduler is lost.
    """

    def __init__(
        self,
        target: str,
        warn: Callable[[str], None],
        stop: threading.Event | None = None,
        advice: str = "",
    ) -> None:
        try:
            import distributed
        except ImportError:
            raise EngineError(missing_extra("--cluster", "cluster")) from None
        self._warn, self._stop, self._advice = warn, stop or threading.Event(), advice
        self.address = self._address_of(os.fspath(target))
        self._unfit: dict[str, str] = {}  # why each worker is left out
        self._workers, self._next_look = Workers({}, set(), set(), {}), 0.0
        self._heard: dict[str, tuple[float, float]] = {}  # its last heartbeat, and our time then
        self._levels = {log: log.level for log in map(logging.getLogger, _LOGGERS)}
        for log in self._levels:
            log.setLevel(logging.CRITICAL + 1)
        try:
            if self.address.startswith(("tls:", "wss:")):
                _check_tls(distributed.Security())
            self.client: Any = self._within(
                _SILENCE,
                lambda: distributed.Client(self.address, timeout=TIMEOUT, set_as_default=False),
            )
        except Exception as error:
            self._unmute()
            raise InputError(f"cannot reach a Dask scheduler at {self.address}: {error}") from None

    def call(self, function: Callable[[], T]) -> T:
        """Runs one exchange with the scheduler. Raises EngineError if that is lost or silent."""
        try:
            if self.client.status != "running":
                raise ConnectionError
            return self._within(_SILENCE, function)
        except Exception as error:
            cause = f" ({error})" if isinstance(error, TimeoutError) else ""
            lost = f"lost the Dask scheduler at {self.address}{cause}{self._advice}"
            raise EngineError(lost) from None

    def submit(self, function: str, arguments: tuple[object, ...], **placement: Any) -> Any:
        """Starts `module.function` on a worker, and returns Dask's future.

        Its result is that worker's address, and the function's bytes or a text that says why the
        worker cannot take part.
        """
        module, _, name = function.rpartition(".")
        names = {"module": module, "function": name, "arguments": arguments}
        names |= {"python": _PYTHON, "version": VERSION}
        scope = {"script": _SCRIPT, "names": names}
        task = functools.partial(eval, "exec(script, names) or names['answer']", scope)
        key = f"agmcc-{uuid.uuid4().hex}"
        return self.call(lambda: self.client.submit(task, key=key, **placement))

    def leave_out(self, worker: str, cause: str) -> None:
        if worker not in self._unfit:
            self._warn(f"the worker at {worker} is left out: {cause}")
        self._unfit[worker] = cause

    def workers(self) -> Workers:
        """Asks the scheduler, but at most a few times a second. It warns of each stalled worker."""
        if (began := time.monotonic()) >= self._next_look:
            self._workers = self._classify(self.call(self._identity)["workers"])
            self._next_look = began + max(0.2, min(20 * (time.monotonic() - began), PATIENCE))
        present = self._workers.usable
        return self._workers._replace(
            usable={worker: present[worker] for worker in present if worker not in self._unfit},
            left_out={worker: self._unfit[worker] for worker in present if worker in self._unfit},
        )

    def close(self) -> None:
        with contextlib.suppress(Exception, KeyboardInterrupt):
            self._within(_HURRY + 1, lambda: self.client.close(timeout=_HURRY))
            self._unmute()  # not after a failure, when the client's tasks still complain

    def _identity(self) -> Any:
        # Some versions of Dask list only five workers unless they are asked for all.
        limited = "n_workers" in inspect.signature(self.client.scheduler_info).parameters
        return self.client.sync(
            self.client.scheduler.identity, **{"n_workers": -1} if limited else {}
        )

    def _classify(self, workers: dict[str, Any]) -> Workers:
        found, now = Workers({}, set(), set(), {}), time.monotonic()
        for address, state in workers.items():
            if self._heard.get(address, (None,))[0] != state["last_seen"]:
                self._heard[address] = state["last_seen"], now
            # A larger cluster has slower heartbeats.
            silent = now - self._heard[address][1] > _SILENCE + len(workers) / 100
            paused = state.get("status") == "paused"
            if address in self._unfit or not (silent or paused):
                found.usable[address] = state["nthreads"]
                continue
            working = not silent and state["metrics"].get("task_counts", {}).get("executing")
            (found.busy if working else found.stalled).add(address)
            if address not in self._workers.busy | self._workers.stalled:
                cause = "does not answer" if silent else "is paused, perhaps for want of memory"
                self._warn(f"the worker at {address} {cause}, and gets no more work meanwhile")
        return found

    def _within(self, seconds: float, function: Callable[[], T]) -> T:
        """Runs a call that may block on a thread of its own, which is left behind if it does."""
        answer: Future[T] = Future()

        def attempt() -> None:
            try:
                answer.set_result(function())
            except BaseException as error:
                answer.set_exception(error)

        thread, began = (
            threading.Thread(target=attempt, name=THREAD_NAME, daemon=True),
            time.monotonic(),
        )
        thread.start()
        while thread.is_alive():
            self._check_time(began, seconds, f"no answer in {seconds} s")
            thread.join(0.05)
        return answer.result()

    def _check_time(self, began: float, seconds: float, cause: str) -> None:
        waited = time.monotonic() - began
        # Only the main thread ends a command. Any other just waits its time.
        main = threading.current_thread() is threading.main_thread()
        if main and self._stop.is_set() and waited > _HURRY:
            raise KeyboardInterrupt
        if waited > seconds:
            raise TimeoutError(cause)

    def _address_of(self, target: str) -> str:
        """A scheduler file may be missing or half written while a batch job is starting."""
        is_address = "://" in target or target.rpartition(":")[2].isdigit()
        if not os.path.isfile(target) and (is_address or not _looks_like_a_file(target)):
            return target
        began = time.monotonic()
        while True:
            try:
                return str(json.loads(Path(target).read_bytes())["address"])
            except OSError as error:
                cause = f"cannot read this scheduler file: {error.strerror}"
            except (ValueError, KeyError, TypeError):
                cause = "this is no Dask scheduler file: it has no JSON key 'address'"
            try:
                self._check_time(began, TIMEOUT, cause)
            except TimeoutError:
                raise InputError(f"{target}: {cause}") from None
            time.sleep(0.1)

    def _unmute(self) -> None:
        for log, level in self._levels.items():
            log.setLevel(level)


def _looks_like_a_file(target: str) -> bool:
    return target.lower().endswith(".json") or os.sep in target


def _check_tls(security: Any) -> None:
    """Raises ValueError if the settings lack a file. The library's own error would not name it."""
    import dask

    if dask.config.get("distributed.client.security-loader", None):
        return
    for setting in ("ca-file", "client.cert", "client.key"):
        path = getattr(security, "tls_" + setting.replace("-", "_").replace(".", "_"))
        # A setting of several lines holds the key itself, which must not be shown.
        if path and "\n" not in path and not os.access(path, os.R_OK):
            raise ValueError(f"cannot read {path}, which is Dask's distributed.comm.tls.{setting}")
    if not security.get_connection_args("client")["ssl_context"]:
        raise ValueError(
            "Dask's configuration has no TLS settings: set distributed.comm.tls.ca-file, "
            "and distributed.comm.tls.client.cert and .key"
        )
