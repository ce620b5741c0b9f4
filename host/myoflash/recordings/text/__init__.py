"""Delimited text: decoding it, finding its layout, and parsing its rows."""
