import io
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest

import skcsband
from skcsband._format import FORMAT
from tests import checkpoints
from tests.checkpoints import CASES, feed, fitted


def assert_same_estimator(one, other):
    queries = checkpoints.rows(0, 100)[0]
    pd.testing.assert_frame_equal(
        one.transform(queries), other.transform(queries), rtol=0, atol=1e-9
    )
    assert one.n_samples_seen_ == other.n_samples_seen_
    assert one.get_metadata_routing().fit.requests["sample_weight"] == "iw"
    for name in ("size", "wait"):
        assert repr(one.band(name)) == repr(other.band(name))


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
@pytest.mark.parametrize("case", CASES)
def test_every_released_format_opens_and_continues(version, case):
    saved = pickle.loads((checkpoints.FOLDER / f"format_{version}" / f"{case}.pkl").read_bytes())
    estimator, band = saved["estimator"], saved["band"]
    np.testing.assert_allclose(band.cdf(["20ms", "50ms", "80ms"]), saved["answers"], rtol=1e-12)
    assert (band.n, band.alpha) == (300, estimator.alpha)
    assert isinstance(band.quantile(0.5).estimate, pd.Timedelta)
    assert_same_estimator(estimator, fitted(case))
    rest = feed(skcsband.CDFBandEstimator(**CASES[case][0]), case, 300, 700)
    expected = feed(fitted(case), case, 300, 700)
    assert_same_estimator(estimator.merge(rest), expected)
    assert_same_estimator(feed(estimator, case, 300, 700), expected)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("mmap_mode", [None, "r"])
def test_joblib_round_trip(tmp_path, case, mmap_mode):
    joblib.dump(fitted(case), tmp_path / "checkpoint")
    restored = joblib.load(tmp_path / "checkpoint", mmap_mode=mmap_mode)
    assert_same_estimator(feed(restored, case, 300, 400), feed(fitted(case), case, 300, 400))


@pytest.mark.parametrize("case", CASES)
def test_a_pickle_names_no_private_class_and_holds_no_cache(case):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module)
            return super().find_class(module, name)

    estimator = fitted(case)
    before = pickle.dumps(estimator)
    band = estimator.band()
    assert len(pickle.dumps(estimator)) == len(before)
    Recorder(
        io.BytesIO(pickle.dumps([estimator, band, band.mean(), skcsband.compare(band, band)]))
    ).load()
    assert {module for module in named if not module.startswith("numpy")} <= {
        "skcsband",
        "skcsband.oracles",
    }


def test_parameters_set_after_the_fit_do_not_reach_the_restored_rows():
    restored = pickle.loads(pickle.dumps(fitted("weighted").set_params(alpha=0.3)))
    assert (restored.alpha, restored.band().alpha) == (0.3, 0.05)


def test_an_unfitted_estimator_and_a_time_zone_survive():
    assert pickle.loads(pickle.dumps(skcsband.CDFBandEstimator(0.2))).get_params()["alpha"] == 0.2
    band = skcsband.cdf_band(pd.date_range("2024", periods=500, tz="Asia/Tokyo"))
    assert repr(pickle.loads(pickle.dumps(band))) == repr(band)


@pytest.mark.parametrize(
    "thing", [fitted("exact"), fitted("exact").band()], ids=["estimator", "band"]
)
def test_a_newer_format_is_refused(monkeypatch, thing):
    state = {**thing.__getstate__(), "format": FORMAT + 1}
    monkeypatch.setattr(type(thing), "__getstate__", lambda self: state)
    with pytest.raises(ValueError, match=r"newer skcsband.*Upgrade"):
        pickle.loads(pickle.dumps(thing))
