"""One response from those of the red, green and blue channels."""

from collections.abc import Sequence

import numpy as np

from edgecli.arrays import Array
from edgecli.stages.marks import Response, mark


def combine(responses: Sequence[Response]) -> Response:
    """Take at each pixel the channel that responds most strongly."""
    if len(responses) == 1:
        return responses[0]
    fields = [mark(response) for response in responses]
    strongest = np.argmax([field.strength for field in fields], axis=0)

    def pick(planes: Sequence[Array]) -> Array:
        return np.choose(strongest, planes)

    gx, gy, strength, marks, seconds = zip(*fields, strict=True)
    second = None if seconds[0] is None else pick(seconds)
    return Response(pick(gx), pick(gy), pick(strength), second, marks=pick(marks))
