# The scripts come from this copy of the project. So the package, the notebooks and the templates
# must come from it too, whichever copy is installed.
import os
import sys
from pathlib import Path

THIS_COPY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
THIS_COPY = THIS_COPY.resolve().parents[1]
if (THIS_COPY / "src/kaczmarz_bounds").is_dir():
    sys.path.insert(0, str(THIS_COPY / "src"))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [sys.path[0], os.environ.get("PYTHONPATH")])
    )

from kaczmarz_bounds.pipeline.project import PROJECT

if PROJECT != THIS_COPY:
    print(
        f"Error: this workflow is in {THIS_COPY}, but Python has loaded the package of {PROJECT}. "
        "Run the workflow from a whole checkout, and install that with `pip install -e .` there.",
        file=sys.stderr,
    )
    sys.exit(2)
