"""Running the command line."""

import subprocess
from pathlib import Path

from benchmarks.service import LONGHEDGE, environment

ROOT = Path(__file__).parents[2]


def longhedge(*arguments, program=LONGHEDGE, cwd=None, stdin=None, **settings):
    return subprocess.run(
        [program, *map(str, arguments)],
        env=environment(**settings),
        cwd=cwd,
        input=stdin,
        capture_output=True,
        text=True,
        timeout=300,
    )
