"""Install the wheel, the sdist and the git checkout in turn, and get a band from each.

tox runs this in an environment of its own, which has no extras, from an empty folder.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
JOB = """
import importlib.util, pathlib, sys
import numpy as np, pandas as pd, skcsband

package = pathlib.Path(skcsband.__file__).parent
assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
assert not any(map(importlib.util.find_spec, ["matplotlib", "dask", "polars", "pyarrow"]))
frame = pd.DataFrame({"x": np.arange(20_000) % 100, "g": np.arange(20_000) // 10_000})
median = frame.csband.quantiles("x", 0.5, by="g")
assert median["lower"].between(45, 49).all() and median["upper"].between(49, 55).all()
assert frame.csband.compare("g", arm="g", control=0, treatment=1).verdict == "higher"
assert frame.csband.compare("g", arm="g", control=0, treatment=1, cap=1)._repr_html_()
assert 0.4 < frame.csband.rank_policies("g", [None])["lower"][0] < 0.5
assert len(skcsband.DriftAlarm(frame.sample(500, random_state=0)).update(frame[:500])) == 2
assert 10_000 < skcsband.rows_needed(0.1, lift=0.2) < 30_000
assert len(frame.csband.alarms("g", 0.5, above=0)) == 1
assert skcsband.RollingBand(1200).update(frame["g"]).band().quantile(0.5).lower == 1
for extra in ("dask", "polars"):
    try:
        importlib.import_module(f"skcsband.{extra}")
    except ImportError as error:
        assert f"'{extra}' extra" in str(error)
    else:
        sys.exit(f"skcsband.{extra} was imported without its library")
"""


def python(*arguments):
    subprocess.run([sys.executable, "-I", *map(str, arguments)], check=True)


if __name__ == "__main__":
    python("-m", "build", "--quiet", "--outdir", "dist", ROOT)
    sources = [*Path("dist").glob("*.whl"), *Path("dist").glob("*.tar.gz")]
    if (ROOT / ".git").exists():
        sources.append(f"git+{ROOT.as_uri()}")
    for source in sources:
        python("-m", "pip", "install", "-q", "--no-deps", "--force-reinstall", source)
        python("-c", JOB)
        print(f"{source} works")
