"""Follows deploy/Dockerfile without a container engine, with a folder standing for /opt.

An instruction that is not understood here fails the test, so that none can go unchecked.
"""

import json
import os
import shlex
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

from .tools import DEPLOY, ROOT, check


@dataclass
class Image:
    env: dict = field(default_factory=dict)
    workdir: Path | None = None
    user: int = 0
    entrypoint: list = field(default_factory=list)
    command: list = field(default_factory=list)
    copied: list = field(default_factory=list)

    def process_options(self, env):
        """For subprocess. Only root can become the image's user; anyone else is not root already."""
        identity = {"user": self.user, "group": self.user, "extra_groups": []} if os.geteuid() == 0 else {}
        return {"env": self.env | {"HOME": "/"} | env, "cwd": "/", **identity}


def build_image(root):
    stages = {}
    for instruction, text in _instructions(root):
        words = shlex.split(text)
        match instruction:
            case "FROM":
                env = stages[words[0]].env if words[0] in stages else _base_environment(root, words[0])
                image = stages[words[-1]] = Image(dict(env))
            case "ENV":
                pairs = (word.split("=", 1) for word in words)
                image.env |= {name: Template(value).substitute(image.env) for name, value in pairs}
            case "WORKDIR":
                image.workdir = Path(text)
                image.workdir.mkdir(parents=True)
            case "COPY" if words[0].startswith("--from="):
                assert words[1] == words[2]
                image.copied.append(Path(words[1]))
            case "COPY":
                _copy_from_context(words[:-1], image.workdir / words[-1])
            case "RUN":  # with this machine's variables too, which say how pip reaches its packages
                check("sh", "-c", text, cwd=image.workdir, env=os.environ | image.env)
            case "USER":
                image.user = int(text.partition(":")[0])
            case "ENTRYPOINT":
                image.entrypoint = json.loads(text)
            case "CMD":
                image.command = json.loads(text)
            case _:
                raise AssertionError(f"{instruction} is not understood")
    _keep_only(image.copied, root / "opt")
    return image


def _instructions(root):
    lines = (
        (DEPLOY / "Dockerfile").read_text().replace("\\\n", "").replace("/opt/", f"{root}/opt/").splitlines()
    )
    return [line.split(" ", 1) for line in lines if line and not line.startswith("#")]


def _base_environment(root, base):
    """Puts on PATH a `python` that every user may run, which one in root's home is not."""
    assert base.startswith("python:")
    python = Path(sys.executable).resolve()
    if os.geteuid() == 0 and not all(folder.stat().st_mode & 0o001 for folder in python.parents):
        python = Path("/usr/bin/python3")
    (root / "bin").mkdir()
    (root / "bin/python").symlink_to(python)
    return {"PATH": f"{root}/bin:/usr/bin:/bin"}


def _copy_from_context(sources, destination):
    for source in sources:
        assert f"!{source}" in (ROOT / ".dockerignore").read_text().splitlines()
        if (ROOT / source).is_dir():
            shutil.copytree(ROOT / source, destination, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / source, destination)


def _keep_only(copied, opt):
    """What the last stage holds: read-only, and with times cut to whole seconds, as a layer's are."""
    for folder in set(opt.iterdir()) - set(copied):
        shutil.rmtree(folder)
    for path in opt.rglob("*"):
        if not path.is_symlink():
            os.utime(path, (int(path.stat().st_mtime),) * 2)
    check("chmod", "-R", "a-w", opt)
