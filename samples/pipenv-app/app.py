"""Say how large a number of bytes is."""

import sys

import humanize

print(humanize.naturalsize(int(sys.argv[1])))
