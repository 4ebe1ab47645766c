import unicodedata

import pytest

from clearwatt import InputError
from clearwatt._document.yaml import read_yaml

CLEAN = "# Prices\nauction:\n  shortage_price: 4000\n  zones: [NO, 007, Peñón]\n"
SAME = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "western code page": CLEAN.encode("cp1252"),
    "comment in another code page": CLEAN.encode().replace(b"Prices", "Цены на завтра".encode("cp1251")),
    "separate accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "a line of tabs": CLEAN.replace("auction:\n", "auction:\n\t\n").encode(),
    "markdown fence": f"```yaml\n{CLEAN}```\n".encode(),
}


def refusal(text):
    with pytest.raises(InputError) as caught:
        read_yaml(text.encode(), "market.yaml")
    return str(caught.value)


@pytest.mark.parametrize("name", SAME)
def test_a_market_file_as_people_save_it_gives_the_clean_values(name):
    expected = {"auction": {"shortage_price": 4000, "zones": ["NO", "007", "Peñón"]}}
    assert read_yaml(SAME[name], "market.yaml").plain() == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a:\n\tb: 1\n", "not tabs"),
        ('a: "C:\\Users\\bids.csv"\n', "write a path with `/`"),
        ("a: 'b\nc: 1\n", "quote that opens on line 1"),
        ("a: [1, 2\nb: 3\n", "bracket that opens on line 1"),
        ("a: 1\nb:2\nc: 3\n", "line 2 needs a colon and a space"),
        ("a: 1\nb: \x07\n", "market.yaml:2:4"),
        ('a: "\\ud800"\n', "no character"),
        ("a: {b: 4,000}\n", "no thousands marks"),
        ("a: 1\na: 2\n", "given twice"),
    ],
)
def test_a_slip_is_refused_with_its_fix(text, said):
    assert said in refusal(text)


def test_aliases_cannot_multiply_or_deepen_past_the_limits():
    def chain(length, copies):
        links = (f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * copies)}]\n" for i in range(length))
        return "a0: &a0 x\n" + "".join(links)

    assert "more than 200,000 values" in refusal(chain(9, 9))
    assert "more than 40 deep" in refusal(chain(500, 1))
    assert "more than 40 deep" in refusal("[" * 500)
    assert len(read_yaml(chain(30, 1).encode(), "market.yaml").plain()) == 31
