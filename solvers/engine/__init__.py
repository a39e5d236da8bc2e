"""The reconstruction engine behind ``--method auto``."""
