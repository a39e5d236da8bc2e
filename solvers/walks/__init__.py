"""Random walks among the compatible databases, which sampling and typical draws both use."""
