"""`python -m locoplan`."""

from locoplan.scripts.cli import main

main()
