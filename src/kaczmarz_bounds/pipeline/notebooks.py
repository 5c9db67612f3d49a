"""A notebook runs here under papermill, isolated from the user's Jupyter and other notebooks."""

import json
import os
import sys
import tempfile
from pathlib import Path

import nbformat
import papermill
from traitlets.config import Config

from .._util.atomic import replacing, write_text
from ..storage.stamps import stamp_text
from ..storage.versioned import Record

# macOS allows this many bytes in a socket's path, and Linux 107.
_LONGEST_SOCKET_PATH = 103
# A kernel gets this many seconds to start. A short limit would fail on a heavily loaded machine.
_START_TIMEOUT = 600


def run_notebook(source: str, executed: str, parameters: Record) -> None:
    """Run ``source`` in the working directory, and save it with its outputs as ``executed``.

    It can import a file beside it as ``helpers`` or as ``notebooks.helpers``.
    """
    partly_run = Path("logs/notebooks", Path(executed).name)
    partly_run.parent.mkdir(parents=True, exist_ok=True)
    partly_run.unlink(missing_ok=True)
    if parameters and (unknown := set(parameters) - set(papermill.inspect_notebook(source))):
        raise ValueError(f"{source} has no parameter {', '.join(sorted(unknown))}")
    search_path = [os.environ.get("PYTHONPATH"), *map(str, Path(source).absolute().parents[:2])]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))
    with tempfile.TemporaryDirectory(prefix="kb", dir=_short_temporary_folder()) as private:
        # The kernel is specified here, since a user's `python3` could be another environment's.
        spec = Path(private, "kernels", "python3", "kernel.json")
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        kernel = {"argv": command, "display_name": "Python 3", "language": "python"}
        write_text(spec, json.dumps(kernel))
        for variable in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
            os.environ[variable] = private
        try:
            notebook = papermill.execute_notebook(
                source,
                partly_run,
                parameters,
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=_START_TIMEOUT,
                record_timing=False,
                shutdown_kernel="immediate",
                config=_private_sockets(private),
            )
        except Exception as error:
            if partly_run.exists():
                error.add_note(f"The notebook, as far as it ran, is {partly_run.as_posix()}.")
            raise
    partly_run.unlink()
    # Times, paths and the chunks in which text arrives would make two equal runs differ.
    for item in (notebook, *notebook.cells):
        item.metadata.pop("papermill", None)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        if "outputs" in cell:
            cell.outputs = _join_streams(cell.outputs)
    notebook.metadata["kaczmarz_bounds"] = stamp_text(executed)
    with replacing(executed) as temporary:
        nbformat.write(notebook, temporary)


def _join_streams(outputs: list[Record]) -> list[Record]:
    """Join adjacent chunks of one stream.

    nbclient's ``coalesce_streams`` would also move text across a figure that was shown in between.
    """
    joined: list[Record] = []
    for output in outputs:
        if joined and "name" in output and output["name"] == joined[-1].get("name"):
            joined[-1]["text"] += output["text"]
        else:
            joined.append(output)
    return joined


def _short_temporary_folder() -> str | None:
    """Return a writable temporary folder in which a socket's path fits, or None."""
    folders = (tempfile.gettempdir(), "/tmp", "/var/tmp")
    return next(
        (f for f in folders if _fits_a_socket(f"{f}/kb12345678") and os.access(f, os.W_OK)), None
    )


def _fits_a_socket(folder: str) -> bool:
    return os.name == "posix" and len(os.fsencode(f"{folder}/s-10")) <= _LONGEST_SOCKET_PATH


def _private_sockets(folder: str) -> Config:
    """Use socket files where possible, since kernels that start together can race for a port."""
    if not _fits_a_socket(folder):
        return Config()
    return Config({"KernelManager": {"transport": "ipc", "ip": f"{folder}/s"}})
