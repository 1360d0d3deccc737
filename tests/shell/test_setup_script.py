import runpy
import sys
from pathlib import Path

import pytest
import setuptools

ROOT = Path(__file__).parents[2]


def test_a_build_on_windows_says_what_to_do(monkeypatch):
    monkeypatch.setattr(setuptools, "setup", lambda **_: None)
    build = runpy.run_path(str(ROOT / "setup.py"))["BuildCore"](setuptools.Distribution())
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="wsl --install"):
        patch.setattr(sys, "platform", "win32")
        build.run()
