"""Celery workers, their broker, and the processes that run them on one machine."""
