"""What an importer of another JSON format for unit commitment can build on."""

from clearwatt_pglib._csv_tables import Row, TableRow, csv_tables
from clearwatt_pglib._json_files import parsed_json, validated
from clearwatt_pglib._offers import offers

__all__ = ["Row", "TableRow", "csv_tables", "offers", "parsed_json", "validated"]
