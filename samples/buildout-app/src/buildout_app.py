import sys

import humanize


def main():
    print(humanize.ordinal(sys.argv[1]))
