"""Readers and writers of logs, device files, BEM output and bags."""
