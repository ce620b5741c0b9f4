"""`python -m myoflash`."""

from myoflash.cli.app import main

main()
