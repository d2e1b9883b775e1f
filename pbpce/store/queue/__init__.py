"""The queues that jobs wait in, and the workers that take them."""
