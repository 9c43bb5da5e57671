import json
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

import priorwise.examples
from priorwise.cli.main import execute


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def examples():
    return Path(priorwise.examples.__file__).parent


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a `priorwise` command line in this process, in an empty folder (`tmp_path`)."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = execute(shlex.split(line) if isinstance(line, str) else [str(a) for a in line])
        return Outcome(code, *capsys.readouterr())

    return run
