"""Makes content files from sources, layouts and translations, for `proofpost build`."""
