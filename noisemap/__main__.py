"""`python -m noisemap`."""

from noisemap.cli import program

program()
