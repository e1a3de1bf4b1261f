"""The worker and its tools. Only `matchstream.worker.client` is public; the rest may change."""
