"""Running cases side by side. Each function yields (key, outcome) in the order of finishing."""

import functools
import itertools
import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from wec_estimation._errors import InputError, notice, require
from wec_estimation.campaign._case import Case, Outcome, failure, run_case

Finished = Generator[tuple[str, Outcome], None, None]

CONNECT_TIMEOUT = 10.0  # s
_DIED = "the worker process died, as it does when memory runs out"


@functools.cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the command, which stops its workers, and exit if it is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _keyed(key: str, case: Case, parent: int) -> tuple[str, Outcome]:
    if os.getpid() != parent:
        _follow(parent)
    return key, run_case(case)


def run_locally(cases: Mapping[str, Case], jobs: int) -> Finished:
    """Run the cases in `jobs` processes with joblib; 0 is one for each core."""
    joblib = require("joblib", "campaign", "a campaign")
    jobs = min(jobs or joblib.cpu_count(), len(cases))
    waiting = dict(cases)

    def attempt(keys: list[str]) -> Finished:
        parallel = joblib.Parallel(jobs, batch_size=1, return_as="generator_unordered")
        results = parallel(joblib.delayed(_keyed)(key, cases[key], os.getpid()) for key in keys)
        try:
            for key, outcome in results:
                del waiting[key]
                yield key, outcome
        finally:
            with warnings.catch_warnings():  # of unused results, when the user interrupts
                warnings.simplefilter("ignore")
                results.close()

    while waiting:
        try:
            yield from attempt(list(waiting))
        except BrokenProcessPool:
            # A dying worker takes the whole pool with it. Find its case among those under way.
            for key in list(itertools.islice(waiting, jobs)):
                try:
                    yield from attempt([key])
                except BrokenProcessPool:
                    del waiting[key]
                    yield key, failure(_DIED)


def run_on_dask(cases: Mapping[str, Case], scheduler: str) -> Finished:
    """Run the cases on the workers of the Dask scheduler at an address."""
    distributed = require("distributed", "dask", "a Dask scheduler")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "start it with `dask scheduler`, and give its address as tcp://HOST:PORT"
        cause = f"cannot reach a Dask scheduler at {scheduler} ({error})"
        raise InputError(cause, remedy) from error
    with client:
        if not client.nthreads():
            notice(f"the scheduler at {scheduler} has no workers; waiting for one to join")
        futures = client.map(run_case, list(cases.values()), pure=False)
        keys: dict[Any, str] = dict(zip(futures, cases, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = failure(_DIED)
            except CancelledError as error:
                remedy = "give the same command again to resume; the finished cases are kept"
                raise InputError(f"lost the Dask scheduler at {scheduler}", remedy) from error
            except Exception as error:
                outcome = failure(f"on the cluster: {type(error).__name__}: {error}")
            yield keys[future], outcome
