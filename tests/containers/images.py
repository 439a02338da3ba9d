"""Stand-ins for the public images, from Debian's packages, for machines that reach no image registry.

`python -m tests.containers.images` builds them, and Tawara's image on top, ahead of the tests.
"""

import ast
import hashlib
import os
import shutil
import ssl
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[2]
STANDINS = Path(__file__).with_name("standins")
SUITE = "bookworm"
IMAGE = "tawara-test"

_TRUST = "etc/ssl/certs/host.crt"
_LEAN = {
    "etc/apt/apt.conf.d/99lean": 'APT::Install-Recommends "false";\nAPT::Keep-Downloaded-Packages "false";\n',
    "etc/dpkg/dpkg.cfg.d/lean": "force-unsafe-io\npath-exclude /usr/share/doc/*\npath-exclude /usr/share/locale/*\n",
    "usr/sbin/policy-rc.d": "#!/bin/sh\nexit 101\n",
}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command} ended with {done.returncode}:\n{done.stdout[-4000:]}{done.stderr[-4000:]}"
    return done.stdout.strip()


def obstacle():
    """Return why containers cannot be tested here, or None."""
    if os.geteuid():
        return "debootstrap, and killing a container's process, need root"
    for tool in ("docker", "debootstrap"):
        if not shutil.which(tool):
            return f"{tool} is not installed"
    return None if _succeeds("docker", "info") else "the Docker daemon does not answer"


def build_all():
    """Build what is missing, and return the compose file's variables that name the images."""
    base = _bootstrap()
    with ThreadPoolExecutor() as pool:
        servers = pool.submit(_servers, base)
        python = _standin("python", base, _add_host_settings)
        tawara = os.environ.get("TAWARA_IMAGE") or _tawara(python)
        return {"PYTHON_IMAGE": python, "TAWARA_IMAGE": tawara, **servers.result()}


def copy_project(folder):
    """Copy what a clone would hold, with the edits not yet committed."""
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)


def _tawara(python):
    run("docker", "build", "-t", IMAGE, "-f", "deploy/Dockerfile", f"--build-arg=PYTHON_IMAGE={python}", ".", cwd=ROOT)
    return IMAGE


def _servers(base):
    shared = _standin("servers", base)
    return {f"{name.upper()}_IMAGE": _standin(name, shared) for name in ("postgres", "redis", "nginx")}


def _succeeds(*command):
    return subprocess.run(command, capture_output=True).returncode == 0


def _bootstrap():
    tag = f"tawara-standin-debian:{SUITE}"
    if _succeeds("docker", "image", "inspect", tag):
        return tag
    mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "root")
        run("debootstrap", "--variant=minbase", SUITE, root, *mirrors[:1])
        for name, text in _LEAN.items():
            (root / name).write_text(text)
        (root / "usr/sbin/policy-rc.d").chmod(0o755)
        (root / "etc/apt/apt.conf.d/99host").write_text(
            run("apt-config", "dump", "Acquire::Check-Valid-Until", "Acquire::Check-Date")
        )
        run("chroot", root, "apt-get", "update")
        unused = [f"--exclude=./{name}/*" for name in ("var/cache/apt", "usr/share/doc", "usr/share/locale", "dev")]
        run("tar", "-C", root, *unused, "-cf", f"{folder}/root.tar", ".")
        run("docker", "import", "--change", "ENV DEBIAN_FRONTEND=noninteractive", f"{folder}/root.tar", tag)
    return tag


def _standin(name, base, complete=lambda context: None):
    """Tag an image by all that goes into it, so that it is built once."""
    with tempfile.TemporaryDirectory() as folder:
        context = Path(shutil.copytree(STANDINS / name, Path(folder, name)))
        complete(context)
        contents = [path.read_bytes() for path in sorted(context.rglob("*")) if path.is_file()]
        tag = f"tawara-standin-{name}:{hashlib.sha256(base.encode() + b''.join(contents)).hexdigest()[:12]}"
        if not _succeeds("docker", "image", "inspect", tag):
            run("docker", "build", "-t", tag, f"--build-arg=BASE={base}", context)
    return tag


def _add_host_settings(context):
    lines = run(sys.executable, "-m", "pip", "config", "list").splitlines()
    given = {name.partition(".")[2]: ast.literal_eval(text) for name, text in (line.split("=", 1) for line in lines)}
    settings = {
        name: given[name] for name in ("index-url", "extra-index-url", "trusted-host", "proxy") if name in given
    }
    (context / "host" / _TRUST).parent.mkdir(parents=True)
    if trust := given.get("cert") or ssl.get_default_verify_paths().cafile:
        shutil.copy(trust, context / "host" / _TRUST)
        settings["cert"] = f"/{_TRUST}"
    text = "".join(f"{name} = {' '.join(value.split())}\n" for name, value in settings.items())
    (context / "host/etc/pip.conf").write_text(f"[global]\n{text}")


if __name__ == "__main__":
    if reason := obstacle():
        print(f"No images are built: {reason}.")
    else:
        print(*(f"{name}={tag}" for name, tag in build_all().items()), sep="\n")
