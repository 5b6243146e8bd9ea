"""`mipgap compile`."""

import logging
import os
import sys


def compile() -> None:
    """Compile every kernel now, so that no later run waits for one. It takes a few minutes."""
    from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
    from multiprocessing import get_context

    from rich.console import Console
    from rich.progress import Progress

    from mipgap.experiments.samples import SAMPLES
    from mipgap.kernels.cache import writable_folder

    folder, workers = writable_folder(), min(os.cpu_count() or 1, len(SAMPLES))
    with (
        ProcessPoolExecutor(workers, get_context("spawn"), logging.disable) as pool,
        Progress(console=Console(file=sys.stderr)) as progress,
    ):
        bar = progress.add_task("Compiling", total=sum(map(len, SAMPLES)))
        running = {pool.submit(first): rest for first, *rest in SAMPLES}
        while running:
            for done in wait(running, return_when=FIRST_COMPLETED).done:
                done.result()
                progress.advance(bar)
                if rest := running.pop(done):
                    running[pool.submit(rest[0])] = rest[1:]
    print(f"The kernels are in {folder}.")
