"""Third-party files. A test that needs one is skipped without them."""

import pytest

from benchmarks.real_data import FOLDER, POPULATIONS, males_of


def real_file(name):
    if not FOLDER.is_dir():
        pytest.skip(f"Set LONGHEDGE_TEST_DATA to a folder that holds {name}")
    return FOLDER / name


def real_males(population):
    real_file(POPULATIONS[population][0])
    return males_of(population)
