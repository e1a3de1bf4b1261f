"""What every part of the worker shares: settings, retries, warnings and the engine's thread."""
