"""Fails unless the wheel holds the compiled core, the package's committed files and no others."""

import subprocess
import sys
from zipfile import ZipFile

CORE = "edgecli/native/compiled.abi3.so"

(wheel,) = sys.argv[1:]
listed = subprocess.check_output(["git", "ls-files", "edgecli"], text=True).splitlines()
wanted = {name for name in listed if not name.endswith((".c", ".h"))} | {CORE}
with ZipFile(wheel) as archive:
    held = {name for name in archive.namelist() if ".dist-info/" not in name and name[-1] != "/"}

faults = [f"{wheel} lacks {name}" for name in sorted(wanted - held)]
faults += [f"{wheel} has the stray file {name}" for name in sorted(held - wanted)]
sys.exit("\n".join(faults) or None)
