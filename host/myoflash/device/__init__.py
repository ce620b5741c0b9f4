"""Firmware, boards, emulators, and the serial link to them."""
