"""Whatever the input, the answer is a value or an `InputError` that can be printed."""

import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import clearwatt
from clearwatt._document.yaml import read_yaml
from clearwatt.api import Snapshot
from reading import fuzzing
from reading.samples import read

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]


def accepted_share(make, use, count):
    accepted = 0
    for seed in range(count):
        content = make(random.Random(seed))
        try:
            use(content)
            accepted += 1
        except clearwatt.InputError as refusal:
            assert str(refusal).encode()  # noqa: PT017 - either outcome is right
        except Exception as error:
            error.add_note(f"seed {seed}: {content[:3000]!r}")
            raise
    return accepted / count


def use_table(content, kind):
    table = read(content, f"bids.{kind}")
    for name in table.to_frame():
        for row in (None, *range(len(table))):
            table.position(row, name).excerpt()


def compile_market(content):
    files = {f"{name}.csv": text.encode() for name, text in fuzzing.TABLES.items()}
    clearwatt.Market.restore(Snapshot("market.yaml", files | {"market.yaml": content})).compile()


def block_yaml():
    text = io.BytesIO()
    YAML().dump(fuzzing.MARKET, text)
    return text.getvalue()


@pytest.mark.parametrize(("kind", "count"), [("csv", 400), ("json", 400), ("xlsx", 80), ("parquet", 150)])
def test_no_table_causes_a_traceback(kind, count):
    share = accepted_share(lambda rng: fuzzing.table_file(rng, kind), lambda c: use_table(c, kind), count)
    assert 0.05 < share < 0.95


def test_no_yaml_causes_a_traceback():
    text = b"a: &a {b: [1, 'c'], d: \"e\"}\nf:\n  <<: *a\n  g: |\n    h\n  i:\n  - j # k\n"
    share = accepted_share(lambda rng: fuzzing.damaged(text, rng), lambda c: read_yaml(c, "m").plain(), 600)
    assert 0.05 < share < 0.95


@pytest.mark.parametrize("make", [fuzzing.market_with_expression, fuzzing.market_with_odd_values])
def test_no_market_causes_a_traceback(make):
    assert 0.05 < accepted_share(make, compile_market, 120) < 0.95


def test_no_damaged_market_file_causes_a_traceback():
    text = block_yaml()
    assert 0.02 < accepted_share(lambda rng: fuzzing.damaged(text, rng), compile_market, 100) < 0.95


@settings(max_examples=150)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=3),
    st.integers(0, 4),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    st.sampled_from([1, 600]),
)
def test_a_number_is_read_rightly_or_called_ambiguous(digits, decimals, marks, count):
    numbers = [float(f"{n + step}e-{decimals}") for n in digits for step in range(count)]
    cells = [f"{n:,.{decimals}f}".translate({ord(","): marks[0], ord("."): marks[1]}) for n in numbers]
    content = "unit;mw;price\n" + "".join(f"A;1;{cell}\n" for cell in cells)
    assert read(content, decimal=marks[1]).numbers("price").tolist() == numbers
    try:
        assert read(content).numbers("price").tolist() == numbers
    except clearwatt.InputError as refusal:
        assert "ambiguous" in refusal.mistakes[0].message  # noqa: PT017 - either outcome is right
