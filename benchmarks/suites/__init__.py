"""The suites. A function marked `@suite` in any file here is found by itself."""
