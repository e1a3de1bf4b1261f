"""The image's install steps and commands, as a user who is not root, on an install that cannot be written."""

import json
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.request import urlopen

import pytest

from matchstream.worker.local import free_port
from tests.support import wait_until

from .image import build_image
from .tools import DEPLOY, check, load, tool

pytestmark = [pytest.mark.system, pytest.mark.timeout(900)]

LOAD_KERNELS = """
import json, os, sys
from numba.core import event, registry
with event.install_recorder("numba:compile") as compilations:
    from matchstream.worker.engine import warm_up
    warm_up()
print(json.dumps({
    "compiled": sorted({repr(record.data["dispatcher"]) for _, record in compilations.buffer}),
    "cpu": registry.cpu_target.target_context.codegen().magic_tuple()[1:],
    "root": os.geteuid() == 0,
    "writable": os.access(os.environ["MATCHSTREAM_KERNEL_CACHE"], os.W_OK) or os.access(sys.prefix, os.W_OK),
}))
"""


@pytest.fixture(scope="module")
def image():
    with tempfile.TemporaryDirectory(prefix="matchstream-image-") as root:  # pytest's own is private
        Path(root).chmod(0o755)
        yield build_image(Path(root))


def test_hadolint_has_no_remarks():
    check(tool("hadolint"), "--failure-threshold", "style", DEPLOY / "Dockerfile")


def test_kernels_load_without_compiling_and_are_built_for_any_cpu(image):
    report = json.loads(check("python", "-c", LOAD_KERNELS, **image.process_options({})))

    assert report == {"compiled": [], "cpu": ["generic", ""], "root": False, "writable": False}


def test_every_installed_dependency_is_pinned(image):
    installed = check("pip", "freeze", "--exclude", "matchstream", **image.process_options({})).splitlines()

    assert installed
    assert set(installed) <= set((DEPLOY / "constraints.txt").read_text().splitlines())


def test_composes_commands_assign_cabs_and_stop_cleanly(image, bootstrap_servers, prefix):
    services, port = load("compose.yaml")["services"], str(free_port())
    settings = {"MATCHSTREAM_BOOTSTRAP_SERVERS": bootstrap_servers, "MATCHSTREAM_PREFIX": prefix}
    options = image.process_options(settings)

    def assigned():
        assert worker.poll() is simulator.poll() is None
        with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/api/markets") as answer:
            return any(market["assigned"] for market in json.load(answer)["markets"])

    check(*image.entrypoint, *services["topics"]["command"], **options)
    with ExitStack() as stack:

        def start(command, options):
            process = stack.enter_context(subprocess.Popen([*image.entrypoint, *command], **options))
            stack.callback(process.kill)
            return process

        worker = start(image.command, image.process_options(settings | {"MATCHSTREAM_HTTP": port}))
        simulator = start(services["simulator"]["command"], options)
        wait_until(assigned, "a first assignment")

        _, *health_check = services["worker-1"]["healthcheck"]["test"]
        check(*(word.replace("8080", port) for word in health_check), **options)
        with urlopen(f"http://127.0.0.1:{port}/page/main.js") as answer:
            assert answer.headers.get_content_type() == "text/javascript"
        for process in (simulator, worker):
            process.terminate()
            assert process.wait(30) == 0
