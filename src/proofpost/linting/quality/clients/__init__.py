"""The check of the `clients` group: HTML and CSS that the chosen email clients lack."""
