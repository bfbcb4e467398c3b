"""What the readers of zones, users and logs share: units, coordinate systems and spreadsheet tables."""
