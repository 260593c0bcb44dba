"""Ctrl-C at the worst moment."""

import subprocess
import sys

PROGRAM = """
import signal, sys, threading
from qukf_ros._cli import main

class Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def start_late(thread, start=threading.Thread.start):
    start(thread)
    signal.raise_signal(signal.SIGINT)  # as on a busy machine, where the repeat overtakes its own sender

def work():
    Finalized()
    threading.Event().wait()

threading.Thread.start, main._parser = start_late, work
sys.exit(main.main())
"""


def test_a_signal_that_a_finalizer_swallows_still_ends_the_command():
    ended = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, timeout=30, check=False)
    assert (ended.returncode, ended.stderr) == (1, "qukf: interrupted\n")
