"""What the tests of the signals share."""

import pytest

from wallscan.scan.signals.detectors import triangle


@pytest.fixture
def pttools_noise(monkeypatch):
    """The noise behind other packages' numbers. Its response is a fit, and a quarter of ours."""
    monkeypatch.setattr(triangle, "_response", lambda u: 9 / 40 / (1 + (0.75 * u) ** 2))
