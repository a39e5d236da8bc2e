"""Text, sheets and figures: what every format reads with."""
