"""The best k-subcollection and the best k-tiling."""
