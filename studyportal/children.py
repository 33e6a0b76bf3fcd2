"""Starting another process of this very installation, whatever folder it is started in."""

import os
import sys
from pathlib import Path


def own_python(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command, and its environment."""
    search_path = [str(Path(__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, search_path))}
    return [sys.executable, "-P", "-m", module, *arguments], environment
