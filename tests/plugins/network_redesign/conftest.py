import pytest

import evoplan


@pytest.fixture(scope="session")
def town():
    return evoplan.load("network-redesign", overrides={"parameters.robust": False})
