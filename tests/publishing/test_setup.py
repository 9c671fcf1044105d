"""Quick checks that the files which set the project up agree with one another."""

import re
import shutil
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement

from .processes import attempt, run
from .project import ROOT


def test_importing_cplib_loads_only_numpy_and_scipy():
    code = """
import sys, numpy, scipy.linalg, scipy.optimize, scipy.sparse.linalg, scipy.special
before = set(sys.modules)
import cplib
print(*{name.split(".")[0] for name in set(sys.modules) - before})
"""
    loaded = set(run(sys.executable, "-c", code).split())
    assert "cplib" in loaded
    assert loaded & set(packages_distributions()) <= {"cplib", "numpy", "scipy"}


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = sum(project["optional-dependencies"].values(), project["dependencies"])
    pins = re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M)
    for need in map(Requirement, wanted):
        versions = [version for name, version in pins if name == need.name]
        assert versions or need.name == "cplib", f"{need.name} is not pinned"
        assert all(version in need.specifier for version in versions), need


def test_binder_installs_the_pins_and_cplib():
    lines = (ROOT / "binder/requirements.txt").read_text().splitlines()
    assert {"-r ../requirements.txt", "-e ."} <= set(lines)


def test_the_workflow_runs_the_readmes_tests_and_gives_the_address():
    workflow = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text())
    steps = [step for job in workflow["jobs"].values() for step in job["steps"]]
    commands = {step["run"]: step for step in steps if "run" in step}
    assert list(commands) == ["make test", "make site"]
    assert "make test" in (ROOT / "README.md").read_text(encoding="utf-8")
    assert "github.repository" in commands["make site"]["env"]["BOOK_REPOSITORY"]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_explains_an_old_python(tmp_path, monkeypatch):
    monkeypatch.delenv("MAKEFLAGS", raising=False)  # those of `make test`
    for name in "Makefile", "requirements.txt", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    old = tmp_path / "old.py"  # runs `-c CODE` while posing as Python 3.10
    old.write_text("import sys; sys.version_info = (3, 10, 0); exec(sys.argv[2])")
    command = "make", "book", f"PYTHON={sys.executable} {old}"
    done = attempt(*command, cwd=tmp_path)
    assert done.returncode != 0
    assert "Python 3.11 or later is needed" in done.stdout
    assert not (tmp_path / ".venv").exists()
