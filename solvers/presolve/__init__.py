"""Views of a release that keep its databases: margins, components, join trees, row types."""
