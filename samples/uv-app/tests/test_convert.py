from uv_app import convert


def test_converts_a_mapping():
    assert convert("a: [1, 2]") == '{"a": [1, 2]}'
