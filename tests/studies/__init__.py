"""Long measurements that are not tests: `./run benchmark` and `./run sweep`."""
