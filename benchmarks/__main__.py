"""Every speed benchmark, each beside its peers.

Run: python -m benchmarks [--pyqms PYTHON] [--glycresoft PYTHON]
"""

import argparse
import subprocess
import sys

parser = argparse.ArgumentParser(prog="python -m benchmarks")
for peer in ("pyqms", "glycresoft"):
    parser.add_argument(f"--{peer}", metavar="PYTHON", default="", help=f"a Python that has {peer}")
options = parser.parse_args()

peers = {"iscid_speed": options.pyqms, "search_speed": options.glycresoft}
subjects = ("reader", "oxonium", "iscid", "search", "quant", "comparison", "excel", "app")
failed = []
for name in (*(f"{subject}_speed" for subject in subjects), "since_first_release", "scaling"):
    print(f"\n== {name}", flush=True)
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *filter(None, [peers.get(name)])]):
        failed.append(name)
sys.exit(f"These failed: {', '.join(failed)}" if failed else 0)
