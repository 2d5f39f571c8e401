"""Layouts only: one module per page, and the components that they share."""
