"""Layout files as shapes. Points are complex numbers here."""
