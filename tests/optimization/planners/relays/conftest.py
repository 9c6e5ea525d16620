import pytest

from optimization.relays import lifetime


@pytest.fixture(autouse=True)
def brief_annealing(monkeypatch):
    monkeypatch.setattr(lifetime, "_STEPS_A_RELAY", 1500)
