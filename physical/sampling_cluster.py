"""Spreading a sinter task's shots over a Dask cluster.

A batch is one Dask task with a key of its own, and is counted when the client takes its result,
which happens once. If a worker is lost, Dask runs its batches again elsewhere. What the lost
worker had sampled was never counted, so no shot counts twice.
"""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Generator
from typing import Any

import distributed
import sinter

from ..ir.errors import InputError, PatchplanError

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 300
_BATCH_SECONDS = 2.0
_FIRST_BATCH_SHOTS = 256
# Bounds a worker's memory, however fast the circuit is.
_CHUNK_SHOTS = 4096
_BATCHES_PER_THREAD = 2
_POLL_SECONDS = 1
_compiled = threading.local()


class ClusterError(PatchplanError):
    """The cluster cannot finish the work."""


def cluster_batches(
    task: sinter.Task, scheduler: str, *, max_shots: int, max_errors: int
) -> Generator[sinter.AnonTaskStats]:
    """Never more than `max_shots` are handed out. Those out at `max_errors` still count."""
    with _connect(scheduler) as client:
        try:
            yield from _run(client, task, max_shots, max_errors)
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            OSError,
            ImportError,
        ) as error:
            cause = f"the cluster failed: {type(error).__name__}: {error}"
            remedy = "see that it is up, and that its workers have patchplan[cluster]; then resume"
            raise ClusterError(f"{cause}\n  remedy: {remedy}") from error


def _connect(scheduler: str) -> Any:
    remedy = "give the address that `dask scheduler` prints, as tcp://HOST:PORT"
    # Given no address, Dask would start a cluster of its own, or take one from its settings.
    if not scheduler.strip():
        raise InputError("the scheduler's address is empty", remedy)
    try:
        return distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, ImportError) as error:
        raise InputError(f"cannot reach a scheduler at {scheduler}: {error}", remedy) from None


def _run(
    client: Any, task: sinter.Task, shots_left: int, errors_left: int
) -> Generator[sinter.AnonTaskStats]:
    run = uuid.uuid4().hex
    # Submitted and not scattered, so that the scheduler can make it again for a new worker.
    shared = client.submit(_held, task, key=f"circuit-{run}")
    pending: set[Any] = set()
    number, size, staffed_at = 0, _FIRST_BATCH_SHOTS, time.monotonic()
    while pending or (shots_left > 0 and errors_left > 0):
        if threads := sum(client.nthreads().values()):
            staffed_at = time.monotonic()
        elif time.monotonic() - staffed_at > NO_WORKER_SECONDS:
            cause = f"the cluster has had no worker for {NO_WORKER_SECONDS} seconds"
            raise ClusterError(f"{cause}\n  remedy: start one with `dask worker`; then resume")
        room = _BATCHES_PER_THREAD * max(threads, 1)
        while len(pending) < room and shots_left > 0 and errors_left > 0:
            shots = min(size, shots_left)
            pending.add(client.submit(_sample, shared, shots, key=f"batch-{run}-{number}"))
            number, shots_left = number + 1, shots_left - shots
        try:
            with client.as_current():
                done, pending = distributed.wait(pending, _POLL_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            continue
        for future in done:
            try:
                batch = future.result(timeout=NO_WORKER_SECONDS)
            except TimeoutError:
                # Its worker was lost between the end of the batch and now.
                pending.add(future)
                continue
            errors_left -= batch.errors
            fitting = batch.shots * _BATCH_SECONDS / max(batch.seconds, 1e-6)
            size = max(1, min(2 * batch.shots, int(fitting)))
            yield batch


def _held(task: sinter.Task) -> sinter.Task:
    return task


def _sample(task: sinter.Task, shots: int) -> sinter.AnonTaskStats:
    """Runs on a worker. Each thread keeps a sampler, which Stim seeds from the system."""
    if getattr(_compiled, "strong_id", None) != task.strong_id():
        decoder = sinter.BUILT_IN_DECODERS[task.decoder]
        _compiled.decoder = decoder.compile_decoder_for_dem(dem=task.detector_error_model)
        _compiled.sampler = task.circuit.compile_detector_sampler()
        _compiled.strong_id = task.strong_id()
    started, errors, kept = time.monotonic(), 0, 0
    for first in range(0, shots, _CHUNK_SHOTS):
        events, flips = _compiled.sampler.sample(
            min(_CHUNK_SHOTS, shots - first), bit_packed=True, separate_observables=True
        )
        if task.postselection_mask is not None:
            quiet = ~(events & task.postselection_mask).any(axis=1)
            events, flips = events[quiet], flips[quiet]
        wrong = flips ^ _compiled.decoder.decode_shots_bit_packed(
            bit_packed_detection_event_data=events
        )
        if task.postselected_observables_mask is not None:
            wrong = wrong[~(wrong & task.postselected_observables_mask).any(axis=1)]
        kept, errors = kept + len(wrong), errors + int(wrong.any(axis=1).sum())
    return sinter.AnonTaskStats(
        shots=shots, errors=errors, discards=shots - kept, seconds=time.monotonic() - started
    )
