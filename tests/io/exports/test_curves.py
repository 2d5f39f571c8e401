import numpy as np
import pytest

from sugarbase import InputError
from sugarbase.io.exports import curves
from sugarbase.io.exports.curves import Curves, curves_bytes


@pytest.mark.parametrize("most_packed", [0, 10**6])
def test_curves_come_back_and_damage_is_noticed(tmp_path, monkeypatch, most_packed):
    monkeypatch.setattr(curves, "MOST_POINTS_PACKED", most_packed)
    draw, path = np.random.default_rng(1), tmp_path / "é.npz"
    written = {
        f"{n}/é": (draw.random(size), draw.random(size, np.float32)) for n, size in enumerate((5, 0, 9000, 1))
    }
    path.write_bytes(content := curves_bytes(written))
    np.testing.assert_equal(dict(Curves(path)), written)
    with np.load(path) as archive:
        np.testing.assert_equal(archive["x"][5:-1], written["2/é"][0])

    middle = len(content) // 2
    path.write_bytes(content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :])
    with pytest.raises(InputError, match="damaged"):
        Curves(path)
