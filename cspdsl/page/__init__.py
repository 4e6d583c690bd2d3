"""A solution set as one HTML file, on which a person explores it with no server and no Python."""
