"""Run other programs so that no wait is endless and no process is left behind."""

import subprocess
from contextlib import contextmanager, suppress

import psutil

PATIENCE = 600  # seconds; a limit for hangs, not a test of speed


def freeze(process):
    """Suspend a process and its descendants, so that none starts another. List them."""
    family = [process]
    with suppress(psutil.NoSuchProcess):
        process.suspend()
        for child in process.children():
            family += freeze(child)
    return family


@contextmanager
def running(*command, **options):
    """Start a program, and at the end kill it with all that it has started.

    Asking it to stop is not enough: JupyterLab ignores that while a kernel starts.
    Nor is killing its process group, since each kernel has one of its own.
    """
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in freeze(psutil.Process(process.pid)):
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def attempt(*command, timeout=PATIENCE, **options):
    """Run a program to its end. Its `stdout` holds both of its streams."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with running(*command, **streams, **options) as process:
        printed, _ = process.communicate(timeout=timeout)
    return subprocess.CompletedProcess(command, process.returncode, printed)


def run(*command, **options):
    """Run a program that must succeed, and return what it printed."""
    done = attempt(*command, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-6000:]}"
    return done.stdout
