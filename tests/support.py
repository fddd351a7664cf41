"""What several test files need."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def tcbba(*arguments, **options):
    """Run the command line in its own process, as a user would."""
    command = [sys.executable, "-m", "tcbba_env", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)
