"""Workbooks: XLSX, XLS and ODS each give sheets of cells, on one of which the table is found."""
