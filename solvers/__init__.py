"""Methods that answer questions about a release. The public names are in ``invmine``."""
