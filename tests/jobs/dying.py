"""Run `onoma ARGUMENTS`, and kill it just before its Nth statement or commit: dying.py N ARGUMENTS.

It prints how many there were when it lives to the end.
"""

import atexit
import os
import signal
import sys
from itertools import count

from sqlalchemy import Engine, event

from onoma.cli.main import main

last, steps = int(sys.argv[1]), count(1)


def step(*_):
    if next(steps) == last:
        os.kill(os.getpid(), signal.SIGKILL)


event.listen(Engine, "before_cursor_execute", step)
event.listen(Engine, "commit", step)
atexit.register(lambda: print(next(steps) - 1))
main(sys.argv[2:])
