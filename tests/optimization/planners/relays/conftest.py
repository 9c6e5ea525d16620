import pytest

from optimization.planners.relays.methods import energy_budget


@pytest.fixture(autouse=True)
def brief_annealing(monkeypatch):
    monkeypatch.setattr(energy_budget, "_STEPS_A_RELAY", 1500)
