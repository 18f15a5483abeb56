import json
import sys

import yaml


def convert(text):
    return json.dumps(yaml.safe_load(text))


def main():
    print(convert(" ".join(sys.argv[1:])))
