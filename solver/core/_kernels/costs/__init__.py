"""What a pair costs (`pairs.py`), and the least that it can cost (`bounds.py`)."""
