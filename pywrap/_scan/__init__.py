"""Scans over temperatures and parameters."""
