import os
from pathlib import Path
from typing import NamedTuple

import pytest
from loopback_cluster import LoopbackCluster

from hydrovalue.cli import main
from hydrovalue.reports.charts.canvas import Chart

DRAWS_CHARTS = (
    "test_reports_files",
    "test_commands_cuts",
    "test_commands_blocks",
    "test_questions",
    "test_commands_studies",
)


@pytest.fixture(autouse=True)
def charts_drawn_only_where_they_are_looked_at(request, monkeypatch):
    """Drawing takes longer than most of the runs here."""
    if request.path.stem not in DRAWS_CHARTS and "an_example" not in request.node.name:
        monkeypatch.setattr(Chart, "render", lambda self, kind: b"<svg></svg>")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real exports, which is not part of the repository."""
    folder = os.environ.get("HYDROVALUE_TEST_DATA")
    if not folder:
        pytest.skip("HYDROVALUE_TEST_DATA does not name the folder of real exports")
    return Path(folder).resolve()


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    """Calls the command line in this process, and checks its exit status."""

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        finished = Finished(stop.value.code or 0, *capsys.readouterr())
        assert finished.status == status, finished.err
        return finished

    return call


@pytest.fixture(scope="module")
def loopback(tmp_path_factory):
    pytest.importorskip("distributed")
    running = LoopbackCluster(tmp_path_factory.mktemp("dask"))
    yield running
    running.scale(0)
    running.kill(running.scheduler)
