"""The state topic: its format, snapshots and the journal, restoring and trimming."""
