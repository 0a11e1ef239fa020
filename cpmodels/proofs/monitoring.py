"""Running the native proof kernels with progress reports, a time limit and Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from cpmodels import _kernels, progress
from cpmodels.errors import LimitError
from cpmodels.files.streams import Stream
from cpmodels.limits import Deadline

_LONGEST_WAIT = 0.1  # seconds between two reports
_SHORTEST_WAIT = 0.01
_SECONDS_TO_STOP = 5  # that a kernel gets after an interrupt
_LITERALS_SHOWN = 30  # of a lemma that is rejected


class KernelRun:
    """One run of a kernel. The kernel counts its work in `monitor`, and ends when that tells it to stop."""

    def __init__(self, deadline: Deadline) -> None:
        self.monitor = _kernels.Monitor()
        self._deadline = deadline

    def should_stop(self) -> bool:
        """Tell the kernel to stop if the deadline has passed, and return whether it has been told to."""
        if not self._deadline.remaining:
            self.monitor.stop()
        return self.monitor.stopped

    def run(self, kernel: Callable[[], _kernels.Verdict], stream: Stream, activity: str) -> _kernels.Verdict:
        """Call a kernel that reads the stream, in another thread because native code cannot see signals."""
        future: Future[_kernels.Verdict] = Future()

        def call() -> None:
            try:
                future.set_result(kernel())
            except BaseException as error:
                future.set_exception(error)

        # An executor's thread would keep the interpreter from exiting while the kernel waits for its input.
        thread = threading.Thread(target=call, name="cpmodels-check", daemon=True)
        thread.start()
        try:
            self._report_until_done(future, stream, activity)
        except BaseException:
            self.monitor.stop()
            thread.join(_SECONDS_TO_STOP)
            raise
        try:
            return future.result()
        except ValueError as error:  # how std::length_error arrives
            raise LimitError(f"{stream.name}: {error}") from None
        except MemoryError:
            raise LimitError(f"{stream.name}: out of memory; --forward holds only the live clauses") from None

    def _report_until_done(self, future: Future[_kernels.Verdict], stream: Stream, activity: str) -> None:
        while True:
            seconds = min(_LONGEST_WAIT, max(self._deadline.remaining, _SHORTEST_WAIT))
            if wait([future], seconds).done:
                return
            self.should_stop()
            if self.monitor.total:  # the backward pass has begun
                progress.report("checking the proof", self.monitor.done, self.monitor.total)
            else:
                progress.report(activity, stream.taken, stream.size)


def describe_fault(name: str, native: _kernels.Verdict) -> str:
    """Return a kernel's reason for rejecting the proof with this name, preceded by the place."""
    place = [name]
    if native.step:
        place.append(f"step {native.step}")
    if native.line:
        place.append(f"line {native.line}")
    clause = native.clause
    if clause:
        literals = " ".join(map(str, clause[:_LITERALS_SHOWN]))
        ellipsis = " ..." if len(clause) > _LITERALS_SHOWN else ""
        place.append(f"lemma ({literals}{ellipsis})")
    elif clause is not None:
        place.append("the empty clause")
    return f"{', '.join(place)}: {native.reason}"
