import pytest

from clearwatt import Market


@pytest.fixture
def models(monkeypatch):
    """The number of periods in each model that is compiled in this process."""
    sizes, compile_market = [], Market.compile

    def counting(market):
        problem = compile_market(market)
        sizes.append(len(problem.labels("period")))
        return problem

    monkeypatch.setattr(Market, "compile", counting)
    return sizes
