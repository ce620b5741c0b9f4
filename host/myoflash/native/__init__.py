"""Compile C on this computer, run it through cffi, and compare it with the reference."""

from myoflash.native.equivalence import checked_sources, verify

__all__ = ["checked_sources", "verify"]
