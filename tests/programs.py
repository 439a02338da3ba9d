"""Other people's programs, as independent witnesses. CI installs them all."""

import os
import shutil
import subprocess

import pytest


def program(name):
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def run(name, *arguments, **options):
    done = subprocess.run([program(name), *map(str, arguments)], capture_output=True, timeout=120, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout
