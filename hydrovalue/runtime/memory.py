"""The peak memory of a block of work, local worker processes included."""

import threading
from contextlib import suppress
from typing import Self

import psutil

PAUSE_SECONDS = 0.1
"""Training's memory grows slowly, and each sample holds up the threads that solve."""
SAMPLES_PER_SEARCH = 5
"""Finding the children walks the whole process table, so it is done less often than reading them."""


class PeakMemory:
    """After the block, `peak_mb` is the largest sampled resident memory of this process plus its children."""

    def __enter__(self) -> Self:
        self.peak_mb, self._stop = 0.0, threading.Event()
        self._sampler = threading.Thread(target=self._sample, daemon=True)
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._sampler.join()

    def _sample(self) -> None:
        while True:
            processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
            for _ in range(SAMPLES_PER_SEARCH):
                stopped, total = self._stop.wait(PAUSE_SECONDS), 0
                for process in processes:
                    with suppress(psutil.Error):
                        total += process.memory_info().rss
                self.peak_mb = max(self.peak_mb, total / 1e6)
                if stopped:
                    return
