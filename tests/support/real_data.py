"""Third-party files, which are kept outside the project."""

import os
from pathlib import Path

import pytest

from tests.support.processes import ROOT


def real_file(name):
    folder = Path(os.environ.get("LONGHEDGE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"Set LONGHEDGE_TEST_DATA to a folder that holds {name}")
    return folder / name
