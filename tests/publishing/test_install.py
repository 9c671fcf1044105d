"""Install cplib in new environments, as a user of the library would."""

import os
import re
import sys
import tomllib

import pytest

from .processes import PATIENCE, run
from .project import ROOT, copy_project

pytestmark = pytest.mark.install

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PINS = ROOT / "requirements.txt"


def environment(folder, *requirements):
    """Make an environment that holds the requirements; return its programs' folder."""
    run(sys.executable, "-m", "venv", folder)
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "pip", "install", "--no-compile", *requirements)
    return programs


def wheel(source):
    pip = sys.executable, "-m", "pip"
    run(*pip, "wheel", "--no-deps", "--wheel-dir", source / "dist", source)
    (file,) = source.glob("dist/cplib-*.whl")
    return file


def git_url(source):
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *identity, "commit", "--no-gpg-sign", "--message=Copy", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_cplib_installs_whole_and_runs_the_readme(package, tmp_path):
    source = copy_project(tmp_path / "source")
    programs = environment(tmp_path / "env", "-c", PINS, package(source))

    def python(code):
        return run(programs / "python", "-I", "-c", code, cwd=tmp_path)

    names = re.findall(r"^[\w-]+", run(programs / "pip", "freeze"), re.MULTILINE)
    assert set(names) == {"cplib", "numpy", "scipy"}

    def files(folder):
        found = (file for file in folder.rglob("*.*") if file.suffix != ".pyc")
        return {file.relative_to(folder).as_posix() for file in found}

    (installed,) = (tmp_path / "env").glob("[Ll]ib/**/site-packages/cplib")
    assert files(installed) == files(source / "cplib")
    assert "py.typed" in files(installed)
    assert any(name.endswith(".csv") for name in files(installed))
    python("import cplib.examples, cplib.tables")

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    promised = re.findall(r"^print\(.*\)  # (.*)", example, re.MULTILINE)
    assert promised, "the example should say in a comment what it prints"
    assert python(example).splitlines() == promised


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="too new for NumPy 1.26")
def test_the_unit_tests_pass_on_the_oldest_versions_declared(tmp_path):
    extras = PROJECT["optional-dependencies"]
    floors = PROJECT["dependencies"] + [
        floor
        for name in ("symbolic", "plots", "multigrid", "parallel")
        for floor in extras[name]
    ]
    oldest = [floor.replace(">=", "==") for floor in floors]
    runners = re.findall(
        r"^(?:hypothesis|mpmath|nbclient|pytest|pytest-xdist)==\S+",
        PINS.read_text(),
        re.MULTILINE,
    )
    source = copy_project(tmp_path / "source")
    programs = environment(tmp_path / "env", *oldest, *runners, "pandas", source)
    book = "--ignore=tests/publishing", "--ignore=tests/chapters"  # it needs the pins
    options = "-n=auto", "--tb=short", "--disable-warnings"
    run(
        programs / "python",
        "-m",
        "pytest",
        *book,
        *options,
        cwd=source,
        timeout=3 * PATIENCE,
    )


def test_repo2docker_accepts_the_binder_folder(tmp_path):
    programs = environment(tmp_path / "env", "jupyter-repo2docker==2026.4.0")
    source = copy_project(tmp_path / "source")
    recipe = run(programs / "jupyter-repo2docker", "--no-build", source)
    assert "2epy-2d3-2e11" in recipe  # "environment.py-3.11", escaped
    assert "binder/postBuild" in recipe and "binder/start" in recipe
    # The requirements refer to the rest of the project, so it must be there first.
    pip = recipe.index('-r "binder/requirements.txt"')
    assert recipe.index("src/ ${REPO_DIR}") < pip


def test_the_workflow_fits_githubs_schema(tmp_path):
    programs = environment(tmp_path, "check-jsonschema==0.40.0")
    schema = "--builtin-schema=vendor.github-workflows"
    run(programs / "check-jsonschema", schema, ROOT / ".github/workflows/book.yml")
