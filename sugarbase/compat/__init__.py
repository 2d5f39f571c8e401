"""Other tools' Python interfaces, as thin layers over our workflows."""
