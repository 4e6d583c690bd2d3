"""Spreadsheets, `.xlsx` and `.ods`."""
