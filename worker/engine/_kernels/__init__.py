"""The event rules, compiled. They write straight into the solver's graph, so each arc is stored once."""
