import subprocess
import sys

JOB = """
import copyreg, os, sys, warnings
import mpmath, numpy as np, pandas as pd, scipy.stats, sklearn.base, sklearn.utils, tqdm.auto

def state():
    return {
        "finders": [*sys.meta_path, *sys.path_hooks, *sys.path],
        "reducers": dict(copyreg.dispatch_table),
        "filters": list(warnings.filters),
        "environment": dict(os.environ),
        "numbers": (np.geterr(), np.get_printoptions(), mpmath.mp.prec, sklearn.get_config()),
        "frame": set(dir(pd.DataFrame)) - {"csband"},
    }

before = state()
import skcsband
print([name for name, value in state().items() if value != before[name]])
"""


def test_importing_changes_nothing_but_the_accessors():
    done = subprocess.run([sys.executable, "-c", JOB], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
