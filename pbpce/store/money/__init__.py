"""What has been spent, what is held for unfinished jobs, and what may still be spent.

Locks are taken in one order: a job's row, the budgets that cover it by name, and then its key.
"""
