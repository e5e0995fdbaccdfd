"""The short cuts of a plain page against the general way, which keeps every plane."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from edgecli.detection import preparation
from edgecli.detection.pipeline import find_edges
from edgecli.detection.plan import Plan
from edgecli.detection.settings import Settings
from edgecli.edges.needs import Need
from edgecli.image import rows, strips
from edgecli.image.picture import Picture


@settings(max_examples=40)
@given(
    st.integers(0, 2**32).map(np.random.default_rng),
    st.sampled_from(["canny", "pseudosphere", "sobel"]),
    st.sampled_from(["auto", 0.05]),
    st.sampled_from([1, 3]),
)
def test_every_way_gives_the_same_edges(random, op, high, channels):
    shape = *random.integers(1, 150, 2), channels
    shapes = ndimage.gaussian_filter(random.normal(size=shape), 4) > 0
    samples = 60 + 90 * shapes + random.normal(0, random.choice([0, 2, 15]), shape)
    picture = Picture.of(samples.clip(0, 255).astype(np.uint8))

    def found(needs):
        result = find_edges(picture, Plan.of(Settings.parse({"op": op, "high": high}), needs))
        return result.edges.tobytes(), result.low, result.high

    in_one_call = found(Need.NOTHING)
    with pytest.MonkeyPatch.context() as patch:
        for module in strips, preparation:
            patch.setattr(module, "STRIP_PIXELS", 1)
        general = found(Need.FIELD)
        patch.setattr(rows, "STREAMED_PIXELS", 1)  # so that only the candidates keep a strength
        assert in_one_call == found(Need.NOTHING) == general
