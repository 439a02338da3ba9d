"""Installs into a new virtual environment, away from the checkout."""

import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.samples import json_ecg
from tests.serving import Server

pytestmark = pytest.mark.slow


def wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT], check=True)
    return next((folder / "dist").glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_a_fresh_install_serves(source, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # compiling takes a minute, and the containers' tests cover it
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    scripts = tmp_path / "venv" / "bin"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", scripts.parent], check=True)
    install = [sys.executable, "-m", "uv", "pip", "install", "-q", "--python", scripts / "python"]
    install += ["-c", ROOT / "requirements.lock", source(tmp_path)]
    subprocess.run(install, check=True, cwd=tmp_path)
    with Server(tmp_path, command=scripts / "tawara") as server:
        analysis = server.api.get(server.api.analyse(json_ecg())["result_url"]).json()
        assert len(analysis["beats"]["sample"]) == 10
        assert [server.api.get(path).status_code for path in ("/docs", "/docs/swagger-ui.css")] == [200, 200]
