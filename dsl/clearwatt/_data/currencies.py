"""The one list of currencies, for headers, cells and `measured_in`."""

import re

_CODES = (
    "EUR|USD|GBP|JPY|CHF|AUD|CAD|NZD|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|RSD|MKD|BAM|GEL|TRY|UAH|RUB|KZT"
    "|INR|PKR|BDT|CNY|RMB|HKD|TWD|KRW|SGD|MYR|THB|IDR|VND|PHP|BRL|MXN|CLP|COP|ARS|ZAR|NGN|KES|EGP|ILS|AED"
)
CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₺₽₪]|zł|Kč|kr\.?|Ft|円|元|(?i:euros?|{_CODES}))"

_NAMED = re.compile(rf"(?<![A-Za-z]){CURRENCY}(?![A-Za-z])")
_SIGNS = {
    **dict.fromkeys(("€", "EURO", "EUROS"), "EUR"),
    **dict.fromkeys(("KR", "KR."), "SEK NOK DKK ISK"),
    **dict.fromkeys(("元", "RMB"), "CNY"),
    "£": "GBP EGP",
    "¥": "JPY CNY",
    "円": "JPY",
    "₹": "INR",
    "₩": "KRW",
    "₺": "TRY",
    "₽": "RUB",
    "₪": "ILS",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "FT": "HUF",
    "US$": "USD",
    "R$": "BRL",
}
_DOLLARS = "USD AUD CAD NZD HKD TWD SGD MXN CLP COP ARS BRL"


def currency_in(text: str) -> str:
    return found[0] if (found := _NAMED.search(text)) else ""


def may_be_one(currency: str, other: str) -> bool:
    """True of `€` and `EUR`, and of `$` and `AUD`."""
    first, second = (
        set(_SIGNS.get(name, _DOLLARS if "$" in name else name).split())
        for name in (currency.upper(), other.upper())
    )
    return bool(first & second)
