__version__ = "0.3.0"

# The number of the rules that turn a project into levels. Results record it, and `diff` warns where two differ.
# Raise it whenever the same inputs come to give other levels, and say what moved in docs/upgrading.md.
#   1  the first release (commit 3db45fb)
#   2  the second release (commit 6689546)
#   3  0.3.0: as 2 for a plain project, but a scenario is a list of edits to its base, so its levels can differ
RULES = 3
