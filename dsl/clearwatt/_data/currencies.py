"""The one list of currencies, for headers, cells and `measured_in`."""

_CODES = (
    "EUR|USD|GBP|JPY|CHF|AUD|CAD|NZD|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|RSD|MKD|BAM|GEL|TRY|UAH|RUB|KZT"
    "|INR|PKR|BDT|CNY|RMB|HKD|TWD|KRW|SGD|MYR|THB|IDR|VND|PHP|BRL|MXN|CLP|COP|ARS|ZAR|NGN|KES|EGP|ILS|AED"
)
CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₺₽₪]|zł|Kč|kr\.?|Ft|円|元|(?i:euros?|{_CODES}))"
