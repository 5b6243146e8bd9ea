import shutil
import subprocess
import sys
from pathlib import Path

import mipgap

CALLEE = "from mipgap.jit import inner\n@inner\ndef answer():\n    return {}\n"
CALLER = """from mipgap.jit import kernel
from mipgap.callee import answer
@kernel
def ask():
    return answer()
"""


def test_the_cache_notices_an_edit_to_a_called_file_and_a_compile_announces_itself(tmp_path):
    package = tmp_path / "mipgap"
    shutil.copytree(Path(mipgap.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    (package / "caller.py").write_text(CALLER)
    script = (
        "import logging as l; l.basicConfig(level=20); from mipgap.caller import *; exit(ask())"
    )
    for number, compiles in ((3, True), (3, False), (41, True)):
        (package / "callee.py").write_text(CALLEE.format(number))
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
        assert (done.returncode, b"Compiling" in done.stderr) == (number, compiles)
