"""One job with some settings varied: its runs, their table, and means with intervals."""
