"""A program that will not end cannot hold up the tests, or outlive them."""

import subprocess
import sys
import time

import psutil
import pytest

from .processes import attempt, running

# Like JupyterLab at its worst: deaf to SIGTERM, with a child in a session of its own.
STUBBORN = """
import signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
command = sys.executable, "-c", "import time; time.sleep(100)"
print(subprocess.Popen(command, start_new_session=True).pid, flush=True)
time.sleep(100)
"""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_server_and_its_kernel_are_ended():
    with running(sys.executable, "-c", STUBBORN, stdout=subprocess.PIPE) as server:
        kernel = psutil.Process(int(server.stdout.readline()))
        assert is_alive(kernel)
    assert server.returncode != 0
    deadline = time.monotonic() + 30
    while is_alive(kernel):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_command_that_hangs_is_given_up():
    with pytest.raises(subprocess.TimeoutExpired):
        attempt(sys.executable, "-c", STUBBORN, timeout=0.2)
