import sys

import humanize


def main():
    """Say how large a number of bytes is."""
    print(humanize.naturalsize(int(sys.argv[1])))
