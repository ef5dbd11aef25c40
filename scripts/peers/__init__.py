"""Times `exam` beside other normalizers. Run it as `python3 -m scripts.peers`."""
