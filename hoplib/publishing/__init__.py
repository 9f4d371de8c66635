"""Running notebooks and building the site. Nothing here knows any science."""
