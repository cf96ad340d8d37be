"""`python -m noisemap`."""

from noisemap.cli import main

main()
