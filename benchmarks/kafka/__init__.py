"""The real worker process and bare aiokafka loops, on a local broker."""
