from pathlib import Path

import pytest

from cspdsl.inputs.stored import trusted

ENGINE = {"boolean", "engine", "integers", "model", "network", "sweep"}


@pytest.fixture(scope="module", autouse=True)
def _undefined_on_purpose(request):
    """Random programs and the engine's tests leave values undefined without a guard."""
    path = Path(request.module.__file__)
    with trusted(path.parent.name in ENGINE or "support.programs" in path.read_text("utf-8")):
        yield
