"""The one loop of the audit that plain Python is too slow for."""
